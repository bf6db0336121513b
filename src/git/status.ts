import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { Failure, UsageError } from '../errors/failure.js';
import { type Checkout, linesOf, tryGit } from './run.js';

/** How a checkout differs from its commit. Paths run from the checkout's root, and a folder's has no slash at its end. */
export interface Status {
  /** The tracked files that differ from the commit, in the index or on disk. */
  changed: string[];
  untracked: string[];
  /** A folder stands for all that it holds. */
  ignored: string[];
}

/** The engine is sent what is on disk, whatever git is told to make of it. */
const SETTINGS = [
  ...(process.platform === 'win32' ? [] : ['core.fileMode=true', 'core.symlinks=true']),
  // Only its change time gives away an edit that keeps a file's size and modification time.
  ...['core.trustCtime=true', 'core.checkStat=default', 'core.fsmonitor=false'],
];

/** How many fields stand before the path, by the kind of line. */
const FIELDS: Record<string, number> = { '1': 8, u: 10, '?': 1, '!': 1 };

export async function readStatus(checkout: Checkout, folders: readonly string[]): Promise<Status> {
  const flags = ['--untracked-files=all', '--ignored=matching', '--ignore-submodules=dirty', '--no-renames'];
  const [lines, prefix] = await Promise.all([
    listPaths(checkout, ['status', '-z', '--porcelain=v2', '--no-show-stash', ...flags], folders),
    prefixOf(checkout),
  ]);
  const pathsOf = (kinds: string): string[] =>
    lines
      .filter((line) => kinds.includes(line.charAt(0)))
      .map((line) => line.split(' ').slice(FIELDS[line.charAt(0)]).join(' '))
      .map((path) => (prefix === '' ? path.replace(/\/$/, '') : posix.relative(`/${prefix}`, `/${path}`)));
  return { changed: pathsOf('1u'), untracked: pathsOf('?'), ignored: pathsOf('!') };
}

/** The way from the repository's top to the checkout's root. `git status` gives paths from the top. */
async function prefixOf(checkout: Checkout): Promise<string> {
  if (existsSync(join(checkout.root, '.git')) && !checkout.env.GIT_WORK_TREE) return '';
  return (await tryGit(checkout, ['rev-parse', '--show-prefix'])).stdout.replace(/\n$/, '');
}

/** Runs a command of git's that lists files, below some folders and by further pathspecs. It writes nothing. */
export async function listPaths(
  checkout: Checkout,
  command: readonly string[],
  folders: readonly string[],
  pathspecs: readonly string[] = [],
): Promise<string[]> {
  const { status, stdout, stderr } = await tryGit(
    checkout,
    [
      ...SETTINGS.flatMap((setting) => ['-c', setting]),
      '--no-optional-locks',
      ...command,
      '--',
      ...folders.map((folder) => `:(literal)${folder}`),
      ...pathspecs,
    ],
    { env: { GIT_LITERAL_PATHSPECS: undefined } },
  );
  if (status === 0) return linesOf(stdout, '\0');
  if (stderr.includes('not a git repository')) {
    throw new UsageError(`${checkout.root} is not in a git repository. Run git init there, and commit.`);
  }
  throw new Failure(`Cannot list the files of ${checkout.root}: ${stderr}`);
}
