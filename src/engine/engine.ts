import type { Repository } from '../registry/reference.js';
import type { Login, Registry } from '../registry/registry.js';

export type EngineName = 'docker' | 'podman' | 'buildah';

export interface EngineOptions {
  /** Unset: the first of Docker, Podman and Buildah that answers. */
  name?: EngineName;
  /** The workspace root, which relative paths in options start from. */
  root: string;
  env: NodeJS.ProcessEnv;
  login?: Login;
  /** Tags what was pushed by digest, and tells what a push stored. */
  registry: Pick<Registry, 'tag' | 'configDigest'>;
  /** The buildx builder that is likely to be asked for, which spares a look at the current one. */
  builder?: string;
  /** Hosts besides loopback that may be spoken to over plain HTTP. */
  insecureHosts: readonly string[];
  /** Stops whatever is running. */
  signal?: AbortSignal;
}

/** The image options that are handed to the engine, as the user wrote them. */
export interface BuildOptions {
  target?: string;
  platforms?: string[];
  network?: string;
  /** `id=npmrc,src=.npmrc` or `id=token,env=TOKEN`. */
  secrets?: string[];
  /** `default` or `id=path`. */
  ssh?: string[];
  /** A path, `docker-image://…` or a URL, by name. */
  buildContexts?: Record<string, string>;
  cache?: boolean | { from?: string[]; to?: string[] };
  provenance?: boolean | string;
  sbom?: boolean | string;
  builder?: string;
  engineArgs?: string[];
}

export interface BuildContext {
  /** An absolute path. */
  directory: string;
  /** The text of the ignore file in force; empty where there is none. No other ignore file may apply. */
  ignore: string;
  /** Folders that are left out as well, relative to `directory`. */
  omit: string[];
}

export interface BuildRequest {
  /** The image's name, for messages. */
  name: string;
  repository: Repository;
  /** The only tag that may be pushed, apart from those of the layer cache. */
  tag: string;
  /** Where false, the image stays in the engine, under `tag` and under `local`. */
  push: boolean;
  dockerfile: {
    /** What to build. It differs from the user's file in that base images are pinned by digest. */
    text: string;
    /** The syntax in it that not every builder knows, such as `heredoc`, `RUN --mount` or `COPY --parents`. */
    features: string[];
    /** The named stages that the target needs, less the target itself. */
    stages: string[];
    /** How many lines of `text` there are up to the end of the target's stage. */
    targetEnd: number;
  };
  context: BuildContext;
  /** The images that the build starts from, and that are in the engine but in no registry. */
  localImages: string[];
  buildArgs: Record<string, string>;
  labels: Record<string, string>;
  options: BuildOptions;
  /** Reuse no cached layer. */
  fresh: boolean;
  /** The version prefixes whose layer cache is trusted. Only the first one's is written. */
  cacheScopes: string[];
}

export interface BuildProgress {
  /** A line of the engine's output. */
  output(line: string): void;
  /** The instruction that is being built, such as `3/7 RUN npm ci`. */
  step(description: string): void;
  /** Something that the user should see, though the build goes on. */
  warning(message: string): void;
}

export interface BuiltImage {
  /** Puts the image under its tag in the registry, which nothing does before this, and gives its digest. */
  push(): Promise<string>;
}

export interface LocalImage {
  /** A digest that changes with the image's content, and with nothing else. */
  id: string;
  /** `repository@digest` for each repository that it was pulled from or pushed to. */
  repoDigests: string[];
}

export interface Engine {
  /** Such as `docker (buildx)`. */
  readonly description: string;
  /** Fails where the request holds something that this engine cannot honour. Builds nothing. */
  check(request: BuildRequest): Promise<void>;
  /** A failure's message ends with the engine's last lines. */
  build(request: BuildRequest, progress: BuildProgress): Promise<BuiltImage>;
  localImage(reference: string): Promise<LocalImage | undefined>;
  /** Removes the temporary files. */
  close(): void;
}
