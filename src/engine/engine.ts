import type { RunOptions } from '../config/options.js';
import type { Login, Registry } from '../registry/registry.js';
import type { Builder } from './builder.js';

export type EngineName = NonNullable<RunOptions['engine']>;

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

export interface LocalImage {
  /** A digest that changes with the image's content, and with nothing else. */
  id: string;
  /** `repository@digest` for each repository that it was pulled from or pushed to. */
  repoDigests: string[];
}

/** Docker, Podman or Buildah. */
export interface Engine extends Builder {
  localImage(reference: string): Promise<LocalImage | undefined>;
  /** Removes the temporary files. */
  close(): void;
}
