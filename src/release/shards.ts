import type { Settings } from '../config/settings.js';
import { UsageError } from '../errors/failure.js';
import { isObject, type JsonObject } from '../files/json.js';
import type { History } from '../history/history.js';
import type { Image } from '../images/image.js';
import { relatedGroups } from '../images/parents.js';
import { isDigest } from '../registry/reference.js';
import { parseBuildTag } from '../history/builds.js';
import type { ImageResult, ReleaseResult } from './result.js';

/** The images of shard `i/n`. They are dealt whatever their outcome, so that shards agree whenever they start. */
export function shardOf(images: readonly Image[], shard: string): Image[] {
  const [index = 0, total = 0] = /^\d+\/\d+$/.test(shard) ? shard.split('/').map(Number) : [];
  if (index < 1 || index > total)
    throw new UsageError(`--shard takes i/n with i from 1 to n, such as 1/4, not "${shard}".`);
  const mine = new Set(
    relatedGroups(images)
      .filter((_, at) => at % total === index - 1)
      .flat(),
  );
  return images.filter((image) => mine.has(image));
}

/** One job of a matrix: images that are built on each other stay together. */
export interface MatrixEntry {
  name: string;
  /** The value for `--only`. */
  only: string;
}

export function matrixOf(images: readonly Image[], plan: ReleaseResult): MatrixEntry[] {
  const toBuild = new Set(plan.images.filter(({ outcome }) => outcome === 'build').map(({ name }) => name));
  return relatedGroups(images).flatMap((group) => {
    const names = group.map(({ name }) => name).filter((name) => toBuild.has(name));
    return names[0] === undefined ? [] : { name: names[0], only: names.join(',') };
  });
}

export interface ShardOutput {
  /** Names it in errors. */
  origin: string;
  document: JsonObject;
}

/** The run's images as the shards' outputs give them, once those are found to be of this very run. */
export function gatherShards(
  outputs: readonly ShardOutput[],
  { clone, repositories }: Pick<History, 'clone' | 'repositories'>,
  settings: Pick<Settings, 'prefix' | 'baseline'>,
): Map<string, ImageResult> {
  const { commit } = clone;
  const gathered = new Map<string, ImageResult>();
  for (const { origin, document } of outputs) {
    const refuse = (flaw: string): UsageError => new UsageError(`Cannot finalize from ${origin}: ${flaw}.`);
    if (typeof document.error === 'string') throw refuse('it is the output of a run that failed');
    if (!Array.isArray(document.images) || !document.images.every(isImageResult)) {
      throw refuse('it is not the --json output of lerna-docker release');
    }
    if (document.commit !== commit)
      throw refuse(`it is of commit ${String(document.commit)}, and this is ${commit}`);
    for (const image of document.images) {
      const { name, repository, digest } = image;
      const prefix = parseBuildTag(image.tag)?.prefix;
      if (
        document.prefix !== settings.prefix ||
        prefix === undefined ||
        ![settings.prefix, settings.baseline].includes(prefix)
      ) {
        throw refuse(`${name} was built for another prefix than ${settings.prefix}`);
      }
      if (repository !== repositories.find(name)?.name)
        throw refuse(`${repository} is not the repository of an image here`);
      const earlier = gathered.get(name)?.digest ?? null;
      if (earlier !== null && digest !== null && earlier !== digest)
        throw refuse(`another file gives ${name} another digest`);
      if (earlier === null) gathered.set(name, image);
    }
  }
  return gathered;
}

function isImageResult(value: unknown): value is ImageResult {
  if (!isObject(value)) return false;
  const { name, repository, tag, fingerprint, outcome, reasons, digest } = value;
  return (
    [name, repository, tag, fingerprint].every((field) => typeof field === 'string') &&
    ['unchanged', 'retag', 'build'].includes(outcome as string) &&
    Array.isArray(reasons) &&
    (digest === null || (typeof digest === 'string' && isDigest(digest)))
  );
}
