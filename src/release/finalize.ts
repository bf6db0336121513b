import { Failure, UsageError } from '../errors/failure.js';
import { plan, publish, read, unpublished } from './release.js';
import type { ReleaseResult } from './result.js';
import { resultOf, type Run } from './run.js';
import { gatherShards, type ShardOutput } from './shards.js';

/** The `finalize` command: publishes what other jobs have built, as the registry holds it or as their outputs say. */
export async function finalize(run: Run, outputs?: readonly ShardOutput[]): Promise<ReleaseResult> {
  const { settings, history } = run;
  if (!settings.push) throw new UsageError('Cannot finalize with push turned off.');
  if (outputs === undefined) {
    const { state } = await read(run, run.images, { builds: false });
    const planned = await plan(run, state);
    if (settings.dryRun || planned.skipped !== undefined) return resultOf(run, planned);
    return publish(run, planned.images, state);
  }
  const gathered = gatherShards(outputs, history, settings);
  const missing = run.images.filter(({ name }) => !gathered.has(name)).map(({ name }) => name);
  if (missing.length > 0) {
    throw new Failure(
      `Cannot finalize while images are missing from the --from files: ${missing.join(', ')}. Pass every shard's output.`,
    );
  }
  const images = run.images.flatMap(({ name }) => gathered.get(name) ?? []);
  const skipped = outputs.map(({ document }) => document.skipped).find((why) => typeof why === 'string');
  if (skipped !== undefined) return resultOf(run, { version: null, images, skipped });
  return settings.dryRun ? unpublished(run, images) : publish(run, images);
}
