import { join } from 'node:path';
import { escapeRegExp } from '../../files/docker-glob.js';
import { flags } from '../arguments.js';
import type { BuildJob, Unsupported } from '../backend.js';
import {
  cacheReference,
  cacheScopes,
  cacheSources,
  explicitCache,
  registryCache,
  warnOfCache,
} from '../cache.js';
import type { BuildOptions, BuildRequest } from '../builder.js';
import { causeOf, type Program, run } from '../program.js';
import { reporting } from '../steps.js';
import { runBuildKit } from './buildkit-log.js';
import { type CacheImages, readImageId } from './push.js';

export const INLINE = 'type=inline';

export function isInline(entry: string): boolean {
  return entry.split(',').includes(INLINE);
}

/** Without buildx, a cache can come only from an image. */
export function unsupportedCacheFrom(options: BuildOptions, remedy: string): Unsupported[] {
  return explicitCache(options)
    .from.filter((entry) => registryCache(entry) === undefined)
    .map((entry) => ({ what: `reading a cache from "${entry}"`, remedy }));
}

/** The daemon's classic store can write a cache only into the image itself. */
export function unsupportedCacheTo(options: BuildOptions, remedy: string): Unsupported[] {
  return explicitCache(options)
    .to.filter((entry) => !isInline(entry))
    .map((entry) => ({ what: `writing a cache to "${entry}"`, remedy }));
}

/** A BuildKit command, less what tells one stage from another. */
export interface StageCommand {
  program: Program;
  /** Gives all arguments, with these among them. */
  command: (own: string[]) => string[];
  /** The flag that puts a cache into the image. */
  inline: string;
}

/**
 * Runs `buildImage` with the cache of `cache: true`. An inline cache covers only its image's own stage, so each stage
 * has an image. The extra builds, which find all their layers done, work around two faults of the daemon's BuildKit:
 * it misses layers at random when it reads the caches of several stages at once, and a cache that it writes lacks
 * the layers that the same build took from a cache.
 */
export async function withInlineCache(
  job: BuildJob,
  { program, command, inline }: StageCommand,
  buildImage: () => Promise<unknown>,
): Promise<CacheImages> {
  const { request, progress } = job;
  const { target } = request.options;
  const { read, write } = cacheScopes(request);
  const stages = inFileOrder(request.dockerfile);

  for (const stage of read.length > 0 ? stages : []) {
    const sources = flags('cache-from', cacheSources(request, stage));
    await runBuildKit(job, program, command([...flags('target', stage), ...sources]));
  }
  await buildImage();

  const images: CacheImages = new Map();
  if (write === undefined) return images;
  const iidFile = join(job.folder, 'cache-id');
  const withoutSteps = { ...reporting(job), onLine: (line: string) => progress.output(line) };
  for (const stage of [...stages, undefined]) {
    try {
      await run(
        program,
        command([...flags('target', stage ?? target), inline, ...flags('iidfile', iidFile)]),
        withoutSteps,
      );
      images.set(stage, readImageId(iidFile));
    } catch (error) {
      warnOfCache(job, cacheReference(request, write, stage), causeOf(error));
    }
  }
  return images;
}

function inFileOrder({ text, stages }: BuildRequest['dockerfile']): string[] {
  const position = (stage: string): number =>
    text.search(new RegExp(`\\sAS\\s+${escapeRegExp(stage)}\\s*$`, 'im'));
  return stages.toSorted((a, b) => position(a) - position(b));
}
