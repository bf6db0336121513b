import { createHash } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { statsOf } from '../files/expand.js';
import { type Checkout, git, linesOf } from './run.js';

/** Each file's state, as `<git mode> <git object ID>`, by its path from the checkout's root. */
export type FileStates = Map<string, string>;

export const LINK_MODE = '120000';
export const SUBMODULE_MODE = '160000';

/** Hashes the bytes on disk, past git's filters. Those that are gone are left out. Windows has no modes, so `known` gives them. */
export async function readStates(
  checkout: Checkout,
  paths: readonly string[],
  known: ReadonlyMap<string, string> = new Map(),
): Promise<FileStates> {
  const states: FileStates = new Map();
  const files: { path: string; executable: boolean }[] = [];
  for (const path of paths) {
    const stats = statsOf(join(checkout.root, path));
    if (stats?.isSymbolicLink()) states.set(path, `${LINK_MODE} ${linkId(join(checkout.root, path))}`);
    if (!stats?.isFile()) continue;
    const executable =
      process.platform === 'win32' ? known.get(path)?.startsWith('100755') : stats.mode & 0o100;
    files.push({ path, executable: Boolean(executable) });
  }
  if (files.length === 0) return states;
  const input = files.map(({ path }) => `${quoted(join(checkout.root, path))}\n`).join('');
  const ids = linesOf(
    await git(checkout, 'read the changed files', ['hash-object', '--no-filters', '--stdin-paths'], {
      input,
    }),
  );
  files.forEach(({ path, executable }, at) =>
    states.set(path, `${executable ? '100755' : '100644'} ${ids[at] ?? ''}`),
  );
  return states;
}

/** `git hash-object` would follow the link. */
function linkId(path: string): string {
  const target = readlinkSync(path, 'buffer');
  return createHash('sha1').update(`blob ${target.length}\0`).update(target).digest('hex');
}

function quoted(path: string): string {
  return `"${path.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}
