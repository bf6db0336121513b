import { Failure } from '../errors/failure.js';
import type { Repository } from '../registry/reference.js';

/** A way to turn a Dockerfile into an image in a registry. An engine is one, and `direct` is another. */
export interface Builder {
  /** Such as `docker (buildx)`. */
  readonly description: string;
  /** Fails where the request holds something that it does not support. Builds nothing. */
  check(request: BuildRequest): Promise<void>;
  /** A failure's message ends with the last lines of the step that failed. */
  build(request: BuildRequest, progress: BuildProgress): Promise<BuiltImage>;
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
  /** Files and folders that are left out as well, relative to `directory`. */
  omit: string[];
  /** Set where the context is put together from several places. It then holds these alone, and no ignore file applies. */
  entries?: ContextEntry[];
}

/** `path` is relative to the context, with `/` between its parts. Each folder comes before what is in it. */
export type ContextEntry = { path: string; mode: number } & (
  | { kind: 'folder' }
  /** `source` is an absolute path. */
  | { kind: 'file'; source: string }
  | { kind: 'link'; target: string }
);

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
    /** What its `RUN` instructions bind-mount from. */
    binds: ('context' | 'stage')[];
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
  /** Variables to set, or to unset, for this build alone. */
  env?: NodeJS.ProcessEnv;
  /** Reuse no cached layer. */
  fresh: boolean;
  /** The digest of the image's newest version, whose layers may serve again. */
  previous?: string;
  /** The version prefixes whose layer cache is trusted. Only the first one's is written. */
  cacheScopes: string[];
}

export interface BuildProgress {
  /** A line of the engine's output. */
  output(line: string): void;
  /** The instruction that is being built, such as `3/7 RUN npm ci`, or how far a transfer is. */
  step(description: string): void;
  /** Something that the user should see, though the build goes on. */
  warning(message: string): void;
}

export interface BuiltImage {
  /** Puts the image under its tag in the registry, which nothing does before this, and gives its digest. */
  push(): Promise<string>;
}

/** A push has left, or may have left, another image under the tag, which must not be taken for another run's build. */
export class WrongImagePushed extends Failure {}

/** A builder with no engine cannot give exactly what BuildKit would. The message says why, and can follow "because". */
export class NeedsEngine extends Error {}
