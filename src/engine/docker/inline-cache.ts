import { join } from 'node:path';
import { flags } from '../arguments.js';
import type { Job, Objection } from '../builder.js';
import { cacheReference, cacheScopes, explicitCache, registryCache, warnOfCache } from '../cache.js';
import type { BuildOptions } from '../engine.js';
import { type Program, run } from '../program.js';
import { reporting } from '../steps.js';
import { readImageId } from './push.js';

export const INLINE = 'type=inline';

/** Without buildx, a cache can come only from an image. */
export function importObjections(options: BuildOptions, remedy: string): Objection[] {
  return explicitCache(options)
    .from.filter((entry) => registryCache(entry) === undefined)
    .map((entry) => ({ what: `reading a cache from "${entry}"`, remedy }));
}

/** The daemon's classic store can write a cache only into the image itself. */
export function exportObjections(options: BuildOptions, remedy: string): Objection[] {
  return explicitCache(options)
    .to.filter((entry) => entry !== INLINE)
    .map((entry) => ({ what: `writing a cache to "${entry}"`, remedy }));
}

/**
 * An inline cache covers only the image's own stage, so `cache: true` makes an image of each other stage too. All of
 * their layers have just been built. Gives their IDs.
 */
export async function buildStages(job: Job, program: Program, args: string[]): Promise<Map<string, string>> {
  const { request, progress, folder } = job;
  const ids = new Map<string, string>();
  const scope = cacheScopes(request).write;
  if (scope === undefined) return ids;
  const iidFile = join(folder, 'stage-id');
  const quiet = { ...reporting(job), onLine: (line: string) => progress.output(line) };
  for (const stage of request.dockerfile.stages) {
    try {
      await run(
        program,
        [...args, ...flags('target', stage), ...flags('iidfile', iidFile), request.context.directory],
        quiet,
      );
      ids.set(stage, readImageId(iidFile));
    } catch (error) {
      warnOfCache(job, cacheReference(request, scope, stage), error);
    }
  }
  return ids;
}
