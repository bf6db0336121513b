import { descendsFrom } from '../git/ancestry.js';
import type { GitTags } from '../git/tags.js';
import { gitTagName } from '../version/git-tag-name.js';
import { isOrdered } from './choose-version.js';
import { type Ledger, pastReleases } from './claims.js';
import type { ImageResult } from './result.js';
import type { Session } from './session.js';
import type { Standing } from './standing.js';

/** Says why this commit must not be released, where the newest release is of a later one. */
export async function supersededBy(
  session: Session,
  ledger: Ledger,
  gitTags: GitTags,
  due: readonly ImageResult[],
): Promise<string | undefined> {
  const { settings, checkout, remote, commit: head } = session;
  const [newest] = settings.force || !isOrdered(settings) ? [] : pastReleases(ledger, settings.prefix);
  if (!newest) return undefined;
  const tagged = gitTags.get(gitTagName(settings.gitTag.format, newest.version));
  const commits = newest.commits.length !== 1 && tagged !== undefined ? [tagged] : newest.commits;
  for (const commit of commits) {
    const descends = await descendsFrom(checkout, remote, commit, head);
    if (descends === undefined && due.some(({ outcome }) => outcome === 'retag')) {
      session.warn(
        `Cannot tell whether ${newest.version} is of a later commit than this one, because the history of ` +
          `${commit.slice(0, 7)} could not be fetched. If this is a rerun of an old pipeline, it rolls images back.`,
      );
    }
    if (descends !== true) return undefined;
  }
  const [commit] = commits;
  return (
    commit &&
    `${newest.version} is of a later commit, ${commit.slice(0, 7)}, so releasing ${head.slice(0, 7)} would roll it ` +
      'back. To do so on purpose, use --force.'
  );
}

/** Lists images as what is released of them, in place of what this commit would make of them. */
export function heldBack(
  images: readonly ImageResult[],
  standings: ReadonlyMap<string, Standing>,
  why: string,
): ImageResult[] {
  return images.map((image) => {
    if (image.outcome === 'unchanged') return image;
    const { version = null, digest = null } = standings.get(image.name)?.newest ?? {};
    return { ...image, outcome: 'unchanged', reasons: [why], version, digest };
  });
}
