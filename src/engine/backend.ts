import type { Login } from '../registry/registry.js';
import type { BuildProgress, BuildRequest, BuiltImage } from './builder.js';
import type { EngineOptions, LocalImage } from './engine.js';
import type { Program } from './program.js';

/** What differs between Docker's three builders, Podman and Buildah. */
export interface Backend {
  description: string;
  program: Program;
  /** Gives the variables that make the engine use the login, having written what they name into `folder`. */
  logIn(folder: string, login: Login): NodeJS.ProcessEnv;
  /** What in the request is not supported, such as `the option "secrets"`. */
  unsupported(request: BuildRequest): Promise<Unsupported[]>;
  build(job: BuildJob): Promise<BuiltImage>;
  localImage(reference: string): Promise<LocalImage | undefined>;
}

export interface Unsupported {
  what: string;
  /** A sentence that says what to do. */
  remedy: string;
}

/** One build under way. */
export interface BuildJob {
  request: BuildRequest;
  progress: BuildProgress;
  /** With the login, if any. */
  program: Program;
  registry: EngineOptions['registry'];
  /** A scratch folder that lasts until the build, but not the push, is over. */
  folder: string;
  /** Whether a host may be spoken to over plain HTTP. */
  isInsecure(host: string): boolean;
}

/** Why an engine is of no use. */
export interface Unavailable {
  unavailable: string;
}
