import { Failure, UsageError } from '../errors/failure.js';
import { buildImages } from './build.js';
import { finalize, type Reading } from './finalize.js';
import { preflight } from './preflight.js';
import { prepare, type Prepared, resultOf } from './prepare.js';
import { type ImageResult, type ReleaseResult, withoutNewVersions } from './result.js';
import type { Session } from './session.js';
import { gatherShards, shardOf, type ShardOutput } from './shards.js';

/** Read, plan, build, finalize. A shard stops after building. */
export async function runRelease(session: Session, shard?: string): Promise<ReleaseResult> {
  const { settings } = session;
  const prepared = await prepare(
    session,
    shard === undefined ? session.chosen : shardOf(session.chosen, shard),
  );
  const { plan } = prepared;
  if (settings.dryRun || plan.skipped !== undefined) return plan;
  await preflight(session, prepared);
  session.observer.planned?.(plan);
  const built = await buildImages(session, prepared);
  if (shard !== undefined || !settings.finalize || !settings.push) return unversioned(session, built);
  return finalize(session, built, stillFresh(prepared));
}

/** Versions what other jobs have built: as the registry holds it, or as their outputs say. */
export async function runFinalize(
  session: Session,
  outputs?: readonly ShardOutput[],
): Promise<ReleaseResult> {
  if (!session.settings.push) throw new UsageError('Cannot finalize with push turned off.');
  if (outputs === undefined) {
    const prepared = await prepare(session, session.chosen, { rebuild: false });
    const { plan } = prepared;
    if (session.settings.dryRun || plan.skipped !== undefined) return plan;
    return finalize(session, plan.images, stillFresh(prepared));
  }
  const gathered = gatherShards(session, outputs);
  const missing = session.chosen.filter(({ name }) => !gathered.has(name)).map(({ name }) => name);
  if (missing.length > 0) {
    throw new Failure(
      `Cannot finalize while images are missing from the --from files: ${missing.join(', ')}. Pass every shard's output.`,
    );
  }
  const images = session.chosen.flatMap(({ name }) => gathered.get(name) ?? []);
  const skipped = outputs.map(({ document }) => document.skipped).find((why) => typeof why === 'string');
  if (skipped !== undefined) return { ...resultOf(session, null, images), skipped };
  return session.settings.dryRun ? unversioned(session, images) : finalize(session, images);
}

export function unversioned(session: Session, images: readonly ImageResult[]): ReleaseResult {
  return resultOf(session, null, withoutNewVersions(images));
}

export function stillFresh({ plan, survey }: Prepared): Reading | undefined {
  if (plan.images.some(({ outcome }) => outcome === 'build')) return undefined;
  return {
    ledger: survey.ledger,
    standings: new Map(survey.images.map(({ subject, standing }) => [subject.name, standing])),
  };
}
