import { readFileSync } from 'node:fs';
import { Failure, messageOf } from '../../errors/failure.js';
import { referenceOf } from '../arguments.js';
import type { BuildJob } from '../backend.js';
import { cacheReference, cacheScopes, warnOfCache } from '../cache.js';
import { type BuiltImage, WrongImagePushed } from '../builder.js';
import { causeOf, run, type ProgramOptions } from '../program.js';
import { retryPush } from '../retry.js';

const ATTEMPTS = 3;

export function readImageId(iidFile: string): string {
  return readFileSync(iidFile, 'utf8').trim();
}

/** The ID of the image that holds each stage's layers. The target's own has no name. */
export type CacheImages = Map<string | undefined, string>;

/** An image in the daemon's store. Its cache is pushed after it, and only if it was. */
export function storedImage(job: BuildJob, id: string, cache?: CacheImages): BuiltImage {
  return {
    async push() {
      const digest = await pushExactly(job, id);
      const scope = cacheScopes(job.request).write;
      if (scope === undefined) return digest;
      for (const [stage, image] of cache ?? []) {
        const target = cacheReference(job.request, scope, stage);
        await pushAs(job, image, target).catch((error: unknown) => warnOfCache(job, target, causeOf(error)));
      }
      return digest;
    },
  };
}

/** Docker pushes only by name, and another process may move the name, so the registry is asked what it got. */
async function pushExactly(job: BuildJob, id: string): Promise<string> {
  const { request, registry } = job;
  const reference = referenceOf(request);
  /** Gives nothing where another image was pushed. */
  const pushOurs = async (): Promise<string | undefined> => {
    const digest = await retryPush(job, () => pushAs(job, id, reference));
    try {
      if (digest === undefined) throw new Failure('Docker reported no digest.');
      const isOurs = digest === id || (await registry.configDigest(request.repository, digest)) === id;
      return isOurs ? digest : undefined;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      throw new WrongImagePushed(
        `Cannot tell whether ${reference} is the image that was built. ${messageOf(error)} Run this again with --force.`,
      );
    }
  };
  let digest = await pushOurs();
  for (let attempt = 1; digest === undefined && attempt < ATTEMPTS; attempt++) {
    // A registry with immutable tags keeps what it got first.
    digest = await pushOurs().catch((error: unknown) => void causeOf(error));
  }
  if (digest !== undefined) return digest;
  throw new WrongImagePushed(
    `Cannot push ${reference}: another process gave that name to another image in Docker, and the registry now holds ` +
      'that one. Run this again with --force.',
  );
}

async function pushAs(
  { program, progress }: BuildJob,
  id: string,
  reference: string,
): Promise<string | undefined> {
  let digest: string | undefined;
  const options: ProgramOptions = {
    failure: `Cannot push ${reference}`,
    onLine: (line) => progress.output(line),
    onRawLine: (line) => (digest = /: digest: (\w+:[a-f0-9]+) size: /.exec(line)?.[1] ?? digest),
  };
  await run(program, ['tag', id, reference], options);
  await run(program, ['push', reference], options);
  return digest;
}
