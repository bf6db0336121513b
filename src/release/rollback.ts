import { descendsFrom } from '../git/ancestry.js';
import type { GitTags } from '../git/tags.js';
import { gitTagName } from '../version/git-tag-name.js';
import { isOrdered } from './choose-version.js';
import { claimsSince, type Ledger, releasedVersions } from './claims.js';
import type { ImageResult } from './result.js';
import type { Session } from './session.js';
import type { Standing } from './standing.js';

/**
 * Says why this commit must not be released, where the newest release is of a later one. A later commit's claim counts
 * as its release: that run may be putting its version on this very moment.
 */
export async function supersededBy(
  session: Session,
  ledger: Ledger,
  gitTags: GitTags,
  due: readonly ImageResult[],
): Promise<string | undefined> {
  const { settings, checkout, remote, commit: head } = session;
  if (settings.force || !isOrdered(settings)) return undefined;
  const [newest] = releasedVersions(ledger, settings.prefix);
  const claims = claimsSince(ledger, settings.prefix, newest);
  const versionsByCommit = new Map(claims.map(({ commit, version }) => [commit, version]));
  // Where a clean-up has removed the claims, the git tag may still tell.
  if (newest && !claims.some(({ version }) => version === newest.text)) {
    const tagged = gitTags.get(gitTagName(settings.gitTag.format, newest.text));
    if (tagged !== undefined) versionsByCommit.set(tagged, newest.text);
  }
  for (const [commit, version] of versionsByCommit) {
    const descends = await descendsFrom(checkout, remote, commit, head);
    if (descends) {
      return (
        `${version} is ${version === newest?.text ? 'of' : 'claimed by'} a later commit, ${commit.slice(0, 7)}, so ` +
        `releasing ${head.slice(0, 7)} would roll it back. To do so on purpose, use --force.`
      );
    }
    if (descends === undefined && due.some(({ outcome }) => outcome === 'retag')) {
      session.warn(
        `Cannot tell whether ${version} is of a later commit than this one, because the history of ` +
          `${commit.slice(0, 7)} could not be fetched. If this is a rerun of an old pipeline, it rolls images back.`,
      );
    }
  }
  return undefined;
}

/** Lists images as what is released of them, in place of what this commit would make of them. */
export function heldBack(
  images: readonly ImageResult[],
  standings: ReadonlyMap<string, Standing>,
  why: string,
): ImageResult[] {
  return images.map((image) => {
    if (image.outcome === 'unchanged') return image;
    const { newest, baseline } = standings.get(image.name) ?? {};
    const { version = null, digest = null } = newest ?? baseline ?? {};
    return { ...image, outcome: 'unchanged', reasons: [why], version, digest };
  });
}
