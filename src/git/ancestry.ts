import { resolve } from 'node:path';
import { readText } from '../files/text.js';
import type { Remote } from './head.js';
import { type Checkout, git, linesOf, tryGit } from './run.js';

const DEEPER = [8, 64, 512, 4096];
/** A commit's text is the same in every clone. */
const commitTexts = new Map<string, string>();

/** Whether `commit` descends from `head`; nothing where that cannot be told. It fetches as little as will tell. */
export async function descendsFrom(
  checkout: Checkout,
  remote: Remote | undefined,
  commit: string,
  head: string,
): Promise<boolean | undefined> {
  if (await isHeadOrParent(checkout, commit, head)) return false;
  if (!(await obtainCommit(checkout, remote, commit))) return undefined;
  for (const depth of DEEPER) {
    const answer = await fromLocalHistory(checkout, commit, head);
    if (answer !== undefined) return answer;
    // Unlike --depth, --deepen never cuts history that the clone has.
    if (!(await fetch(checkout, remote, [`--deepen=${depth}`], [commit, head]))) return undefined;
  }
  return fromLocalHistory(checkout, commit, head);
}

/** Even a depth-1 clone knows its commit's parents, and the last release is usually one of them. */
async function isHeadOrParent(checkout: Checkout, commit: string, head: string): Promise<boolean> {
  const text =
    commitTexts.get(head) ?? (await git(checkout, 'read the commit', ['cat-file', 'commit', head]));
  commitTexts.set(head, text);
  const [header = ''] = text.split('\n\n');
  return head.startsWith(commit) || header.includes(`\nparent ${commit}`);
}

/** Makes sure that the clone has a commit, and says whether it has. */
export async function obtainCommit(
  checkout: Checkout,
  remote: Remote | undefined,
  commit: string,
): Promise<boolean> {
  if ((await tryGit(checkout, ['cat-file', '-e', `${commit}^{commit}`])).status === 0) return true;
  const shallow = (await cutOffCommits(checkout)).size > 0;
  return fetch(checkout, remote, shallow ? ['--depth=1'] : [], [commit]);
}

/** The last commit that two have in common; nothing where the clone's history does not show it. */
export async function forkPoint(
  checkout: Checkout,
  commit: string,
  head: string,
): Promise<string | undefined> {
  if (await isHeadOrParent(checkout, commit, head)) return commit;
  const { status, stdout } = await tryGit(checkout, ['merge-base', commit, head]);
  return status === 0 ? stdout.trim() : undefined;
}

export async function changedBetween(checkout: Checkout, from: string, to: string): Promise<string[]> {
  const args = ['diff-tree', '-r', '-z', '--name-only', '--relative', from, to];
  return linesOf(await git(checkout, 'compare two commits', args), '\0');
}

/** The tree with no files: compared with it, every file has changed. */
export async function emptyTree(checkout: Checkout): Promise<string> {
  return (await git(checkout, 'name the empty tree', ['hash-object', '-t', 'tree', '--stdin'])).trim();
}

async function fromLocalHistory(
  checkout: Checkout,
  commit: string,
  head: string,
): Promise<boolean | undefined> {
  if ((await tryGit(checkout, ['merge-base', '--is-ancestor', head, commit])).status === 0) return true;
  const cutOff = await cutOffCommits(checkout);
  if (cutOff.size === 0) return false;
  // "No" is certain only where no path from the commit runs into missing history before it joins head's.
  const beyondHead = linesOf(await git(checkout, 'read the history', ['rev-list', commit, '--not', head]));
  return beyondHead.some((id) => cutOff.has(id)) ? undefined : false;
}

async function cutOffCommits(checkout: Checkout): Promise<Set<string>> {
  const path = await git(checkout, 'read the history', ['rev-parse', '--git-path', 'shallow']);
  return new Set(linesOf(readText(resolve(checkout.root, path.trim())) ?? ''));
}

async function fetch(
  checkout: Checkout,
  remote: Remote | undefined,
  flags: string[],
  ids: string[],
): Promise<boolean> {
  if (!remote) return false;
  const args = [
    'fetch',
    '--quiet',
    '--no-tags',
    '--no-recurse-submodules',
    ...flags,
    '--',
    remote.name,
    ...ids,
  ];
  return (await tryGit(checkout, args, { remote: true })).status === 0;
}
