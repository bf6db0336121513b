import { trustedPrefixes } from '../config/settings.js';
import { emptyTree, obtainCommit } from '../git/ancestry.js';
import { releasedVersions } from './claims.js';
import { readPastRelease } from './history.js';
import { repositoryFor, type Session } from './session.js';
import { readLedger } from './standing.js';

export interface BaseResult {
  /** A commit, or git's empty tree, against which every project is affected. */
  base: string;
  /** The release of that commit. */
  version: string | null;
  warnings: string[];
}

/**
 * The commit of the last release, which is fetched where the clone lacks it. With a baseline it is the baseline's,
 * since that is what images are compared with. Where no commit describes what is released, it is the empty tree.
 */
export async function findBase(session: Session): Promise<BaseResult> {
  const { checkout, settings, remote, warnings } = session;
  for (const { name } of session.chosen) repositoryFor(session, name);
  const ledger = await readLedger(session);
  const prefixes = trustedPrefixes(settings).reverse();
  for (const { text: version } of prefixes.flatMap((prefix) => releasedVersions(ledger, prefix))) {
    const { claimants, isFinished, commits } = await readPastRelease(session, ledger, version);
    // A rerun has to choose the images that its first attempt chose, to finish the same version.
    if (!isFinished && claimants.every((claimant) => claimant === session.commit)) continue;
    const [commit] = commits;
    if (commit !== undefined && (await obtainCommit(checkout, remote, commit)))
      return { base: commit, version, warnings };
    const flaw =
      commit !== undefined
        ? `The commit of ${version}, ${commit}, cannot be fetched`
        : isFinished
          ? `The registry does not tell the commit of ${version}`
          : `The release of ${version} did not finish`;
    session.warn(`${flaw}, so every project counts as affected.`);
    break;
  }
  return { base: await emptyTree(checkout), version: null, warnings };
}
