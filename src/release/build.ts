import type { BuildRequest, BuiltImage } from '../engine/engine.js';
import { Failure, messageOf } from '../errors/failure.js';
import { buildRequest } from './build-request.js';
import { buildFromSameFiles } from './edited.js';
import { warnOfOtherPlatform } from './other-platform.js';
import type { Prepared } from './prepare.js';
import type { ImageResult } from './result.js';
import type { Session } from './session.js';
import type { Surveyed } from './survey.js';

/** Runs the work for an image, unless another process of the same run has done so, or is doing so. */
export type Sharing = (image: string, work: () => Promise<ImageResult>) => Promise<ImageResult>;

/**
 * The building step. It pushes fingerprint tags and nothing else. After a failure the other builds go on, so that a
 * rerun has less to do. One image is pushed while the next builds.
 */
export async function buildImages(
  session: Session,
  { plan, survey }: Prepared,
  share?: Sharing,
): Promise<ImageResult[]> {
  if (!share && plan.images.every(({ outcome }) => outcome !== 'build')) return plan.images;
  const { default: pLimit } = await import('p-limit');
  const limit = pLimit(session.settings.parallel);
  const { observer, checkout } = session;

  const buildOne = async (
    found: Surveyed,
    planned: ImageResult,
    parents: ImageResult[],
  ): Promise<ImageResult> => {
    if (planned.outcome !== 'build') return planned;
    const { name } = planned;
    try {
      const request = buildRequest(session, found, planned, parents);
      const built = await limit(() => runBuild(session, found, request));
      if (request.push) observer.progress?.(name, 'pushing');
      const digest = request.push ? await pushOnce(session, request, built) : null;
      if (digest !== null) await warnOfOtherPlatform(session, found, digest);
      observer.progress?.(name, 'done');
      return { ...planned, digest };
    } catch (error) {
      observer.progress?.(name, 'failed');
      throw error;
    }
  };

  const results = new Map<string, Promise<ImageResult>>();
  for (const found of survey.images) {
    const planned = plan.images.find(({ name }) => name === found.subject.name);
    if (!planned) continue;
    if (planned.outcome === 'build') observer.progress?.(planned.name, 'waiting');
    const result = Promise.all(found.parents.flatMap((name) => results.get(name) ?? [])).then((parents) => {
      const work = (): Promise<ImageResult> => buildOne(found, planned, parents);
      return share ? share(planned.name, work) : work();
    });
    results.set(planned.name, result);
  }
  const settled = await Promise.allSettled(results.values());
  checkout.signal?.throwIfAborted();
  // An image whose parent failed fails with the same error.
  const errors = [
    ...new Set(settled.flatMap((result): unknown[] => (result.status === 'rejected' ? [result.reason] : []))),
  ];
  if (errors.length === 0) return Promise.all(results.values());
  if (errors.length === 1) throw errors[0];
  throw new Failure(errors.map(messageOf).join('\n\n'));
}

/** Gives nothing where another run has pushed this very build since the plan was made. */
async function runBuild(
  session: Session,
  found: Surveyed,
  request: BuildRequest,
): Promise<BuiltImage | undefined> {
  const { observer, registry, checkout } = session;
  const { name } = request;
  checkout.signal?.throwIfAborted();
  if (request.push && (await registry.digest(request.repository, request.tag)) !== undefined)
    return undefined;
  observer.progress?.(name, 'building');
  const engine = await session.engine();
  return buildFromSameFiles(session, found.inputs, () =>
    engine.build(request, {
      output: (line) => observer.output?.(name, line),
      step: (step) => observer.progress?.(name, 'building', step),
      warning: (message) => session.warn(message),
    }),
  );
}

/** A fingerprint's tag is never overwritten: where another run got there first, its image stands for ours. */
async function pushOnce(
  { registry }: Session,
  { repository, tag }: BuildRequest,
  built: BuiltImage | undefined,
): Promise<string> {
  const existing = await registry.digest(repository, tag);
  if (existing !== undefined) return existing;
  if (!built) throw new Failure(`${repository.name}:${tag} was deleted while the release ran. Run it again.`);
  try {
    return await built.push();
  } catch (error) {
    const arrived = await registry.digest(repository, tag).catch(() => undefined);
    if (arrived === undefined) throw error;
    return arrived;
  }
}
