import { emptyTree, obtainCommit } from '../git/ancestry.js';
import { localTags } from '../git/tags.js';
import { gitTagName } from '../version/git-tag-name.js';
import { pastReleases } from './claims.js';
import { repositoryFor, type Session } from './session.js';
import { readLedger } from './standing.js';

export interface BaseResult {
  /** A commit, or git's empty tree, against which every project is affected. */
  base: string;
  /** The release of that commit. */
  version: string | null;
  warnings: string[];
}

/** The commit of the last release that finished, which is fetched where the clone lacks it. */
export async function findBase(session: Session): Promise<BaseResult> {
  const { checkout, settings, remote, warnings } = session;
  for (const { name } of session.chosen) repositoryFor(session, name);
  const [ledger, gitTags] = await Promise.all([readLedger(session), localTags(checkout)]);
  const prefixes = [settings.prefix, ...(settings.baseline === undefined ? [] : [settings.baseline])];
  for (const { version, settled } of prefixes.flatMap((prefix) => pastReleases(ledger, prefix))) {
    // After a race only the git tag tells the winner. Without it, an older base errs towards more projects.
    const tagged = gitTags.get(gitTagName(settings.gitTag.format, version));
    const commit = settled.length === 1 ? settled[0] : settled.find((each) => tagged?.startsWith(each));
    if (commit === undefined) continue;
    if (await obtainCommit(checkout, remote, commit)) return { base: commit, version, warnings };
    session.warn(
      `The commit of ${version}, ${commit}, cannot be fetched, so every project counts as affected.`,
    );
    break;
  }
  return { base: await emptyTree(checkout), version: null, warnings };
}
