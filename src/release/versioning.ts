import { Failure } from '../errors/failure.js';
import type { GitTags } from '../git/tags.js';
import { compareDays, compareVersions, dayOf, parseVersion, splitVersion } from '../version/calendar.js';
import { chooseVersion, type VersionChoice } from './choose-version.js';
import { type Claim, claimsIn, claimTag, type Ledger, releasedVersions, runHash } from './claims.js';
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
  const [newest] = releasedVersions(ledger, settings.prefix);
  const counted = parseVersion(choice.version, settings.prefix);
  if (newest && counted && compareVersions(counted, newest) < 0) {
    session.warn(`${choice.version} comes before ${newest.text}, so it does not become the newest version.`);
  }
  return choice;
}

/** Refuses a version that names another image, or is claimed for one. An image that is still to be built is another. */
export async function refuseTakenVersion(
  session: Session,
  version: string,
  images: readonly Candidate[],
  ledger: Ledger,
  ownTag?: string,
): Promise<void> {
  const claims = claimsIn(ledger).filter((claim) => claim.version === version && claim.tag !== ownTag);
  const check = async ({ name, digest }: Candidate): Promise<void> => {
    const repository = repositoryFor(session, name);
    const holders = ledger.get(name)?.includes(version)
      ? [{ tag: version, how: 'that version names another image already' }]
      : claims
          .filter((claim) => claim.images.includes(name))
          .map(({ tag, commit }) => ({
            tag,
            how: `a run of commit ${commit.slice(0, 7)} has claimed it for another image`,
          }));
    for (const { tag, how } of holders) {
      const taken = await session.registry.digest(repository, tag);
      if (taken === undefined || taken === digest) continue;
      throw new Failure(
        `Cannot put ${version} on ${repository.name}: ${how}, ${taken}. A version is never moved, so choose another.`,
      );
    }
  };
  await inOrder(images.map(check));
}

/**
 * Claims a version, and puts it on the images unless `mustYield` finds, in the tags as they then stand, that another
 * run is in the way. Says whether it did.
 *
 * Each run writes its claim before it looks for others', so of two runs at least one sees the other. The claim goes
 * on every image, because two commits need not know the same images, and a run sees only the repositories it knows.
 */
export async function putVersion(
  session: Session,
  claim: Claim,
  images: readonly Pushed[],
  before: Ledger,
  mustYield: (ledger: Ledger) => boolean = () => false,
): Promise<boolean> {
  const { version } = claim;
  const tag = claimTag(claim);
  await refuseTakenVersion(session, version, images, before, tag);
  const pending = images.filter(({ name }) => !before.get(name)?.includes(version));
  if (pending.length === 0) return true;
  const put = (text: string): Promise<unknown> =>
    inOrder(
      pending.map(({ name, digest }) => session.registry.tag(repositoryFor(session, name), digest, text)),
    );

  await put(tag);
  const ledger = await readLedger(session);
  if (mustYield(ledger)) return false;
  await refuseTakenVersion(session, version, pending, ledger, tag);
  await put(version);
  return true;
}
