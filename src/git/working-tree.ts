import { createHash } from 'node:crypto';
import { existsSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Failure, UsageError } from '../errors/failure.js';
import { statsOf } from '../files/expand.js';
import { type Checkout, git, linesOf, tryGit } from './run.js';

/** Each file's state, as `<git mode> <git object ID>`, by its path from the checkout's root. */
export type FileStates = Map<string, string>;

export const LINK_MODE = '120000';
const SUBMODULE_MODE = '160000';

/** What installs and task runners leave behind is no source, even where no .gitignore says so. */
const NEVER_SOURCES = ['node_modules', '**/.nx/cache', '**/.nx/workspace-data', 'lerna-debug.log'];

/**
 * The tracked and untracked files below some folders, as they are on disk, submodules included. Only files that
 * differ from git's index are read. They are hashed as git would, so committing a change does not change a state.
 */
export async function readWorkingTree(
  checkout: Checkout,
  folders: readonly string[] = ['.'],
): Promise<FileStates> {
  const excludes = ['--exclude-standard', ...NEVER_SOURCES.map((pattern) => `--exclude=${pattern}`)];
  const lines = await listFiles(checkout, [
    '--stage',
    '-v',
    '--modified',
    '--others',
    ...excludes,
    '--',
    ...folders,
  ]);
  const states: FileStates = new Map();
  const unsure = new Set<string>();
  for (const line of lines) {
    if (line.startsWith('?')) {
      unsure.add(line.slice(2).replace(/\/$/, ''));
      continue;
    }
    const tab = line.indexOf('\t');
    const path = line.slice(tab + 1);
    states.set(path, line.slice(2, tab - 2));
    // Any tag but H marks a modified file, a conflict, or a file that git was told not to look at.
    if (!line.startsWith('H') || line.startsWith(SUBMODULE_MODE, 2)) unsure.add(path);
  }
  const nested = [...unsure].filter((path) => existsSync(join(checkout.root, path, '.git')));
  const emptySubmodules = [...unsure].filter((path) => states.get(path)?.startsWith(SUBMODULE_MODE));
  for (const path of [...nested, ...emptySubmodules]) unsure.delete(path);

  const read = await readStates(checkout, [...unsure], states);
  for (const path of unsure) states.delete(path);
  for (const [path, state] of read) states.set(path, state);
  await Promise.all(nested.map((path) => addRepository(checkout, path, states)));
  return states;
}

async function listFiles(checkout: Checkout, args: string[]): Promise<string[]> {
  // The engine is sent the mode that a file has on disk, whatever git is told to make of it.
  const modes = process.platform === 'win32' ? [] : ['-c', 'core.fileMode=true'];
  // Only its change time gives away an edit that keeps a file's size and modification time.
  const times = ['-c', 'core.trustCtime=true', '-c', 'core.checkStat=default'];
  const { status, stdout, stderr } = await tryGit(checkout, [
    ...modes,
    ...times,
    '--literal-pathspecs',
    'ls-files',
    '-z',
    ...args,
  ]);
  if (status === 0) return linesOf(stdout, '\0');
  if (stderr.includes('not a git repository')) {
    throw new UsageError(`${checkout.root} is not in a git repository. Run git init there, and commit.`);
  }
  throw new Failure(`Cannot list the files of ${checkout.root}: ${stderr}`);
}

async function addRepository(parent: Checkout, folder: string, states: FileStates): Promise<void> {
  // A git hook's variables point at the outer repository.
  const env = { ...parent.env, GIT_DIR: undefined, GIT_INDEX_FILE: undefined, GIT_WORK_TREE: undefined };
  const checkout = { ...parent, env, root: join(parent.root, folder) };
  const [head, files] = await Promise.all([
    tryGit(checkout, ['rev-parse', 'HEAD']),
    readWorkingTree(checkout),
  ]);
  states.set(folder, `${SUBMODULE_MODE} ${head.stdout.trim()}`);
  for (const [path, state] of files) states.set(`${folder}/${path}`, state);
}

/** Hashes files as they are on disk. Those that are gone are left out. Windows has no modes, so `known` gives them. */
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
    await git(checkout, 'read the changed files', ['hash-object', '--stdin-paths'], { input }),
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
