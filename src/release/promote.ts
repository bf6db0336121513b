import { Failure, UsageError } from '../errors/failure.js';
import { didYouMean } from '../errors/nearest.js';
import { isTag } from '../registry/reference.js';
import { compareVersions, parseVersion, splitVersion, versionsIn } from '../version/calendar.js';
import { LONGEST_VERSION } from '../version/names.js';
import { isRecordTag, prefixesIn } from './build-tags.js';
import { type Ledger, runHash } from './claims.js';
import { readPastRelease } from './history.js';
import { inOrder, repositoryFor, type Session } from './session.js';
import { readLedger } from './standing.js';
import { putVersion, refuseTakenVersion } from './versioning.js';

export interface PromotedImage {
  name: string;
  repository: string;
  /** The version that the image had at the promoted one, which is an earlier one where that left it unchanged. */
  from: string;
  version: string;
  digest: string;
}

export interface PromoteResult {
  from: string;
  version: string;
  images: PromotedImage[];
  warnings: string[];
}

/** Tags every image as it stood at version `from` with `to`. A version is never repointed; any other tag is moved. */
export async function runPromote(session: Session, from: string, to: string): Promise<PromoteResult> {
  const isVersion = /^v?\d+\.\d+\.\d+(?:-|$)/.test(to);
  if (!isTag(to) || isRecordTag(to) || (isVersion && to.length > LONGEST_VERSION)) {
    throw new UsageError(
      `Cannot promote to "${to}". A tag has at most 128 letters, digits, "_", "." and "-" (a version ${LONGEST_VERSION}), ` +
        'and may not start with fp-, claim- or cache-.',
    );
  }
  for (const { name } of session.chosen) repositoryFor(session, name);
  const ledger = await readLedger(session);
  refuseUnknown(from, ledger);
  const { isFinished, commits } = await readPastRelease(session, ledger, from);
  if (!isFinished) {
    throw new Failure(
      `Cannot promote ${from}: its release did not finish, so some images lack it. Rerun that release first.`,
    );
  }
  const prefix = countedPrefix(from, ledger, session.settings.prefix);
  const { baseline } = session.settings;
  const look = async (name: string): Promise<PromotedImage[]> => {
    const repository = repositoryFor(session, name);
    const stood = tagAt(from, prefix, ledger.get(name) ?? []);
    // It may have matched the baseline then, and its last version of this prefix be another branch's.
    if (stood !== from && baseline !== undefined && prefix === session.settings.prefix) {
      throw new Failure(
        `Cannot promote ${from}: ${name} does not have it, and with the baseline ${baseline} there is no telling ` +
          'which image it stood at. Release with --all first, or leave it out with --only.',
      );
    }
    if (stood === undefined) {
      session.warn(`${name} had no image at ${from}, so it is not promoted.`);
      return [];
    }
    const digest = await session.registry.digest(repository, stood);
    if (digest === undefined)
      throw new Failure(`Cannot promote ${repository.name}:${stood}: it is listed, but gone.`);
    return [{ name, repository: repository.name, from: stood, version: to, digest }];
  };
  const images = (await inOrder(session.chosen.map(({ name }) => look(name)))).flat();
  if (images.length === 0)
    throw new Failure(`Cannot promote ${from}: none of the chosen images existed then.`);
  if (isVersion) await refuseTakenVersion(session, to, images, ledger);
  if (!session.settings.dryRun) {
    await inOrder(images.map(({ name }) => session.registry.checkPush(repositoryFor(session, name))));
    const [commit = session.commit] = commits;
    if (isVersion)
      await putVersion(
        session,
        { version: to, commit, hash: runHash(images, { all: true, forced: true }) },
        images,
        ledger,
      );
    else
      await inOrder(
        images.map(({ name, digest }) =>
          session.registry.tag(repositoryFor(session, name), digest, to, { move: true }),
        ),
      );
  }
  return { from, version: to, images, warnings: session.warnings };
}

function refuseUnknown(version: string, ledger: Ledger): void {
  const tags = [...new Set([...ledger.values()].flat())].filter((tag) => !isRecordTag(tag));
  if (!tags.includes(version))
    throw new Failure(`Cannot promote ${version}: no image has that version.${didYouMean(version, tags)}`);
}

/** The prefix that a version counts under. `pr.22.53` is a one-off of `pr`, unless `pr.22` is known as a prefix. */
function countedPrefix(version: string, ledger: Ledger, configured: string): string | undefined {
  const prefix = splitVersion(version)?.rest.replace(/\.[^.]*$/, '');
  if (prefix === undefined || !prefix.includes('.') || prefix === configured) return prefix;
  return prefixesIn([...ledger.values()].flat()).has(prefix) ? prefix : undefined;
}

/** The tag that named an image at the time of `from`. */
function tagAt(from: string, prefix: string | undefined, tags: readonly string[]): string | undefined {
  if (tags.includes(from)) return from;
  const limit = prefix === undefined ? undefined : parseVersion(from, prefix);
  return limit && versionsIn(tags, prefix ?? '').find((version) => compareVersions(version, limit) < 0)?.text;
}
