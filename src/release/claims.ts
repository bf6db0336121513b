import { hashOf } from '../fingerprint/hash.js';
import { versionsIn } from '../version/calendar.js';

/** The tags of each image's repository, by the image's name. */
export type Ledger = ReadonlyMap<string, readonly string[]>;

/** Says which run means to use a version, before any image gets it. */
export interface Claim {
  version: string;
  commit: string;
  /** Stands for the run's images. It starts with `x` where the user chose the version. */
  hash: string;
}

export interface PlacedClaim extends Claim {
  tag: string;
  /** The images in whose repositories it stands. */
  images: string[];
}

const COMMIT_LENGTH = 40;

export function claimTag({ version, commit, hash }: Claim): string {
  return `claim-${version}-${commit.slice(0, COMMIT_LENGTH)}-${hash}`;
}

/**
 * Hashes digests rather than fingerprints: two runs of one commit that each built an image hold different digests,
 * and must not take each other's claim for their own.
 */
export function runHash(
  images: readonly { name: string; digest: string }[],
  run: { all: boolean; forced: boolean },
): string {
  const hash = hashOf(
    JSON.stringify([run.all, images.map(({ name, digest }) => `${name} ${digest}`).sort()]),
  );
  return run.forced ? `x${hash.slice(0, 11)}` : hash.slice(0, 12);
}

export function isForced({ hash }: Claim): boolean {
  return hash.startsWith('x');
}

export function claimsIn(ledger: Ledger): PlacedClaim[] {
  const claims = new Map<string, PlacedClaim>();
  for (const [image, tags] of ledger) {
    for (const tag of tags) {
      const [, version, commit, hash] = /^claim-(.+)-([0-9a-f]{40})-([0-9a-fx][0-9a-f]{11})$/.exec(tag) ?? [];
      if (!version || !commit || !hash) continue;
      claims.set(tag, { tag, version, commit, hash, images: [...(claims.get(tag)?.images ?? []), image] });
    }
  }
  return [...claims.values()];
}

/** The image that bears a claim gets the version last, so once it has the version, all of that run's images have. */
export function isSettled({ version, images }: PlacedClaim, ledger: Ledger): boolean {
  return images.every((image) => ledger.get(image)?.includes(version));
}

export interface PastRelease {
  version: string;
  /** The commits that claimed it. A race leaves more than one. */
  commits: string[];
  /** Those whose images all have the version. */
  settled: string[];
}

/** The versions of a prefix that some image has, newest first. */
export function pastReleases(ledger: Ledger, prefix: string): PastRelease[] {
  const claims = new Map<string, PlacedClaim[]>();
  for (const claim of claimsIn(ledger))
    claims.set(claim.version, [...(claims.get(claim.version) ?? []), claim]);
  const commitsOf = (list: PlacedClaim[]): string[] => [...new Set(list.map(({ commit }) => commit))];
  return versionsIn([...new Set([...ledger.values()].flat())], prefix).map(({ text }) => {
    const own = claims.get(text) ?? [];
    return {
      version: text,
      commits: commitsOf(own),
      settled: commitsOf(own.filter((claim) => isSettled(claim, ledger))),
    };
  });
}
