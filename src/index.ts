import { throwingWithSourceFiles } from './errors/stack.js';
import type { ReleaseOptions } from './release/api.js';
import type { ReleaseResult } from './release/result.js';

export type { ImageEntry, ImageOptions, Options } from './config/options.js';
export { Failure, UsageError } from './errors/failure.js';
export { createNodes, createNodesV2, name, postTasksExecution, preTasksExecution } from './plugin/index.js';
export type { BuildStatus, BuildStatus as Stage, ImageResult, Observer, Outcome } from './release/result.js';
export type { ReleaseOptions, ReleaseResult };

/** Builds, pushes and versions the images that changed. Prints nothing; a fault is thrown as a `Failure`. */
export function release(options: ReleaseOptions = {}): Promise<ReleaseResult> {
  // Nx loads this module for every command, so it brings in the release only on demand.
  return throwingWithSourceFiles(async () => (await import('./release/api.js')).releaseWith(options));
}

/** Says what `release` would do, and why. */
export function plan(options: ReleaseOptions = {}): Promise<ReleaseResult> {
  return release({ ...options, dryRun: true });
}
