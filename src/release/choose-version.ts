import type { Settings } from '../config/settings.js';
import { formatVersion, isCounter, nextVersion, splitVersion, versionsIn } from '../version/calendar.js';
import { gitTagName, versionInGitTag } from '../version/git-tag-name.js';
import { claimsIn, claimTag, isSettled, type Ledger, type PlacedClaim } from './claims.js';

export interface VersionFacts {
  settings: Settings;
  today: string;
  commit: string;
  /** The run's hash; unset while an image is still to be built, when no claim can be this run's. */
  hash?: string;
  ledger: Ledger;
  /** The commit of each local and remote git tag. */
  gitTags: ReadonlyMap<string, string>;
}

export interface VersionChoice {
  version: string;
  /** Whether an earlier attempt of this very run claimed it. */
  resumed: boolean;
}

/** Whether a run's version takes its place in the prefix's order. A one-off version is never the newest. */
export function isOrdered({ prerelease }: Settings): boolean {
  return prerelease === undefined || isCounter(prerelease);
}

export function chooseVersion({
  settings,
  today,
  commit,
  hash,
  ledger,
  gitTags,
}: VersionFacts): VersionChoice {
  const { prefix, prerelease, gitTag } = settings;
  const claims = claimsIn(ledger);
  const isOwn = ({ version, tag }: PlacedClaim): boolean =>
    hash !== undefined && tag === claimTag({ version, commit, hash });
  const registry = [...new Set([...[...ledger.values()].flat(), ...claims.map(({ version }) => version)])];
  const newest = versionsIn(registry, prefix)[0]?.text;

  if (prerelease !== undefined) {
    const own = claims.filter(
      (claim) => isOwn(claim) && splitVersion(claim.version)?.rest === `${prefix}.${prerelease}`,
    );
    const unfinished = own.find((claim) => !isSettled(claim, ledger) || claim.version === newest);
    const version = unfinished?.version ?? formatVersion(today, prefix, prerelease);
    return { version, resumed: own.some((claim) => claim.version === version) };
  }

  // Where another run claimed it too, there is no telling which of the two went on to use it.
  const onNewest = claims.filter(({ version }) => version === newest);
  if (newest !== undefined && onNewest.length > 0 && onNewest.every(isOwn)) {
    const tagged = gitTags.get(gitTagName(gitTag.format, newest));
    if (tagged === undefined || tagged === commit) return { version: newest, resumed: true };
  }
  const git = [...gitTags.keys()].map((name) => versionInGitTag(gitTag.format, name));
  return { version: nextVersion(prefix, today, { registry, git }), resumed: false };
}
