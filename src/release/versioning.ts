import { Failure } from '../errors/failure.js';
import type { GitTags } from '../git/tags.js';
import { compareDays, dayOf, splitVersion } from '../version/calendar.js';
import { chooseVersion, type VersionChoice } from './choose-version.js';
import { type Claim, claimsIn, claimTag, isForced, isSettled, type Ledger, runHash } from './claims.js';
import { inOrder, repositoryFor, type Session } from './session.js';
import { readLedger } from './standing.js';

interface Candidate {
  name: string;
  digest: string | null;
}

export interface Pushed extends Candidate {
  digest: string;
}

export function isPushed<T extends Candidate>(image: T): image is T & Pushed {
  return image.digest !== null;
}

export function hashOfRun({ settings }: Session, images: readonly Pushed[]): string {
  return runHash(images, { all: settings.all, forced: settings.prerelease !== undefined });
}

/** The version for a run of these images, the unchanged ones included. */
export function versionFor(
  session: Session,
  images: readonly Candidate[],
  ledger: Ledger,
  gitTags: GitTags,
): VersionChoice {
  const { settings, commit, startedAt } = session;
  const hash = images.every(isPushed) ? hashOfRun(session, images) : undefined;
  const choice = chooseVersion({ settings, today: dayOf(startedAt), commit, hash, ledger, gitTags });
  if (compareDays(splitVersion(choice.version)?.day ?? '', dayOf(new Date())) > 0) {
    session.warn(
      `The registry holds a version of a later day than this machine's clock says, so ${choice.version} follows it.`,
    );
  }
  return choice;
}

/** Refuses a version that names another image already. An image that is still to be built is another. */
export async function refuseTakenVersion(
  session: Session,
  version: string,
  images: readonly Candidate[],
  ledger: Ledger,
): Promise<void> {
  const check = async ({ name, digest }: Candidate): Promise<void> => {
    if (!ledger.get(name)?.includes(version)) return;
    const repository = repositoryFor(session, name);
    const taken = await session.registry.digest(repository, version);
    if (taken === undefined || taken === digest) return;
    throw new Failure(
      `Cannot put ${version} on ${repository.name}: that version names another image already, ${taken}. ` +
        'A version is never moved, so choose another.',
    );
  };
  await inOrder(images.map(check));
}

/**
 * Claims a version, and puts it on the images if the claim holds. Says whether it did: a counted version is lost to
 * any other claim, while a forced one has no next number to take, and fails. Nor is it put on where
 * `isOutdated` finds that the registry has moved on.
 *
 * Each run writes its claim before it looks for others', so of two runs at least one sees the other.
 */
export async function putVersion(
  session: Session,
  claim: Claim,
  images: readonly Pushed[],
  before: Ledger,
  isOutdated: (ledger: Ledger) => boolean = () => false,
): Promise<boolean> {
  const { version } = claim;
  const tag = claimTag(claim);
  const put = (chosen: readonly Pushed[], name: string): Promise<unknown> =>
    inOrder(
      chosen.map((image) => session.registry.tag(repositoryFor(session, image.name), image.digest, name)),
    );
  await refuseTakenVersion(session, version, images, before);
  const pending = images.filter(({ name }) => !before.get(name)?.includes(version));
  if (pending.length === 0) return true;

  // Runs may share a forced version as long as they agree on each image, so those claim image by image.
  const placed = pending.filter(({ name }) => before.get(name)?.includes(tag));
  const bearers = isForced(claim) ? pending : placed.length > 0 ? placed : pending.slice(-1);
  await put(bearers, tag);
  const ledger = await readLedger(session);
  const rivals = claimsIn(ledger).filter((other) => other.version === version && other.tag !== tag);
  if (isOutdated(ledger) || (!isForced(claim) && rivals.length > 0)) return false;
  for (const rival of rivals) {
    const shared = pending.filter(({ name }) => rival.images.includes(name));
    const digests = await inOrder(
      shared.map(({ name }) => session.registry.digest(repositoryFor(session, name), rival.tag)),
    );
    const disagrees = shared.some(({ digest }, at) => digests[at] !== digest);
    if (isForced(rival) ? !disagrees : isSettled(rival, ledger)) continue;
    throw new Failure(
      `Cannot use the version ${version}: a run of commit ${rival.commit.slice(0, 7)} has claimed it for other ` +
        'images. A version is never moved, so choose another.',
    );
  }
  await refuseTakenVersion(session, version, pending, ledger);
  await put(
    pending.filter((image) => !bearers.includes(image)),
    version,
  );
  await put(bearers, version);
  return true;
}
