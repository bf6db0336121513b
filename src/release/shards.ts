import type { Settings } from '../config/settings.js';
import { UsageError } from '../errors/failure.js';
import { isObject, type JsonObject } from '../files/json.js';
import type { History } from '../history/history.js';
import type { Image } from '../images/image.js';
import { relatedGroups } from '../images/parents.js';
import { isDigest } from '../registry/reference.js';
import { parseBuildTag, wholeBuildTag } from '../history/builds.js';
import { platformsOf } from './plan/platforms.js';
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
  /** The value for `--only-platform`; empty for images that have no `platforms`. */
  platform?: string;
}

export function matrixOf(images: readonly Image[], plan: ReleaseResult): MatrixEntry[] {
  const toBuild = new Set(plan.images.filter(({ outcome }) => outcome === 'build').map(({ name }) => name));
  return relatedGroups(images).flatMap((group) => {
    const names = group.map(({ name }) => name).filter((name) => toBuild.has(name));
    return names[0] === undefined ? [] : { name: names[0], only: names.join(',') };
  });
}

/** A job for each entry of the matrix and each platform of its images. */
export function platformMatrixOf(images: readonly Image[], matrix: readonly MatrixEntry[]): MatrixEntry[] {
  return matrix.flatMap((entry) => {
    const platforms = images.filter(({ name }) => entry.only.split(',').includes(name)).map(platformsOf);
    const isSplit = platforms.every(({ length }) => length > 0);
    return (isSplit ? [...new Set(platforms.flat())] : ['']).map((platform) => ({ ...entry, platform }));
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
      const prefix = parseBuildTag(wholeBuildTag(image.tag))?.prefix;
      if (
        document.prefix !== settings.prefix ||
        prefix === undefined ||
        ![settings.prefix, settings.baseline].includes(prefix)
      ) {
        throw refuse(`${name} was built for another prefix than ${settings.prefix}`);
      }
      if (repository !== repositories.find(name)?.name)
        throw refuse(`${repository} is not the repository of an image here`);
      const other = gathered.get(name);
      const earlier = other?.digest ?? null;
      const isOtherShare =
        other?.platform !== image.platform && wholeBuildTag(other?.tag ?? '') === wholeBuildTag(image.tag);
      if (earlier !== null && digest !== null && earlier !== digest && !isOtherShare)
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
