import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Conversions, readConversions } from './conversions.js';
import { type FileStates, readStates, SUBMODULE_MODE } from './file-states.js';
import { type Checkout, tryGit } from './run.js';
import { listPaths, readStatus } from './status.js';

/** What is on disk below some folders, submodules included. */
export interface WorkingTree {
  /** The tracked and untracked files. One that git converts has the state of what git stores, until it is edited. */
  files: FileStates;
  /** The git-ignored files and folders. */
  ignored: string[];
  /** The files that were added, edited or deleted since the commit. */
  uncommitted: Set<string>;
  /** The files that a sparse checkout leaves out, with their states. */
  sparse: FileStates;
  absentSubmodules: string[];
  /** Asks git when first called. */
  conversions: () => Promise<Conversions>;
}

/** What installs and task runners leave behind is no source, even where no .gitignore says so. */
const NEVER_SOURCE =
  /^(?:.*?\/)??(?:node_modules|\.nx\/cache|\.nx\/workspace-data|lerna-debug\.log)(?=\/|$)/s;

/** Only files that differ from git's index are read. They are hashed as git would, so a commit changes no state. */
export async function readWorkingTree(
  checkout: Checkout,
  folders: readonly string[] = ['.'],
): Promise<WorkingTree> {
  const [status, index] = await Promise.all([
    readStatus(checkout, folders),
    listPaths(checkout, ['ls-files', '-z', '--stage', '-v'], folders),
  ]);
  const files: FileStates = new Map();
  const submodules = new Set<string>();
  /** The files that git was told not to look at, each with the letter that says how. */
  const unwatched = new Map<string, string>();
  for (const line of index) {
    const tab = line.indexOf('\t');
    const path = line.slice(tab + 1);
    files.set(path, line.slice(2, tab - 2));
    if (line.startsWith(SUBMODULE_MODE, 2)) submodules.add(path);
    else if (!line.startsWith('H')) unwatched.set(path, line.charAt(0));
  }
  const untracked = new Set(status.untracked.filter((path) => !NEVER_SOURCE.test(path)));
  const ignored = [
    ...status.ignored,
    ...status.untracked.flatMap((path) => NEVER_SOURCE.exec(path)?.[0] ?? []),
  ];
  const uncommitted = new Set([...status.changed, ...untracked]);
  const isRepository = (path: string): boolean => existsSync(join(checkout.root, path, '.git'));
  const nested = [...submodules, ...untracked].filter(isRepository);
  const unsure = [...new Set([...uncommitted, ...unwatched.keys()])].filter(
    // A file that is taken out of the index, and ignored, is no longer git's.
    (path) => !submodules.has(path) && (files.has(path) || untracked.has(path)),
  );

  const sparse: FileStates = new Map();
  const onDisk = await readStates(checkout, unsure, files);
  for (const path of unsure) {
    const [stored = '', state] = [files.get(path), onDisk.get(path)];
    if (state === undefined && unwatched.get(path)?.toUpperCase() === 'S') sparse.set(path, stored);
    else if (state !== stored) uncommitted.add(path);
    if (state === undefined) files.delete(path);
    else files.set(path, state);
  }
  let conversions: Promise<Conversions> | undefined;
  const own: WorkingTree = {
    files,
    ignored: [...new Set(ignored)],
    uncommitted,
    sparse,
    absentSubmodules: [...submodules].filter((path) => !nested.includes(path)),
    conversions: () => (conversions ??= readConversions(checkout, folders)),
  };
  const inner = await Promise.all(
    nested.map(async (folder): Promise<PlacedTree> => [
      folder,
      await readRepository(checkout, folder, files),
    ]),
  );
  return joinTrees(own, inner);
}

/** Reads a submodule or another repository within this one, and notes its commit as the state of its folder. */
async function readRepository(parent: Checkout, folder: string, files: FileStates): Promise<WorkingTree> {
  // A git hook's variables point at the outer repository.
  const env = { ...parent.env, GIT_DIR: undefined, GIT_INDEX_FILE: undefined, GIT_WORK_TREE: undefined };
  const checkout = { ...parent, env, root: join(parent.root, folder) };
  const [head, tree] = await Promise.all([
    tryGit(checkout, ['rev-parse', 'HEAD']),
    readWorkingTree(checkout),
  ]);
  files.set(folder, `${SUBMODULE_MODE} ${head.stdout.trim()}`);
  return tree;
}

/** A tree, with the folder that its paths run from. */
type PlacedTree = [folder: string, tree: WorkingTree];

export function joinTrees(own: WorkingTree, others: readonly PlacedTree[]): WorkingTree {
  if (others.length === 0) return own;
  const placed: PlacedTree[] = [['', own], ...others];
  const below = (folder: string, path: string): string => (folder === '' ? path : `${folder}/${path}`);
  const paths = (pick: (tree: WorkingTree, at: number) => Iterable<string>): string[] =>
    placed.flatMap(([folder, tree], at) => Array.from(pick(tree, at), (path) => below(folder, path)));
  const states = (pick: (tree: WorkingTree) => FileStates): FileStates =>
    new Map(
      placed.flatMap(([folder, tree]) =>
        Array.from(pick(tree), ([path, state]) => [below(folder, path), state] as const),
      ),
    );
  return {
    files: states(({ files }) => files),
    ignored: paths(({ ignored }) => ignored),
    uncommitted: new Set(paths(({ uncommitted }) => uncommitted)),
    sparse: states(({ sparse }) => sparse),
    absentSubmodules: paths(({ absentSubmodules }) => absentSubmodules),
    conversions: async () => {
      const all = await Promise.all(placed.map(([, tree]) => tree.conversions()));
      return {
        converted: new Set(paths((_, at) => all[at]?.converted ?? [])),
        lfs: new Set(paths((_, at) => all[at]?.lfs ?? [])),
      };
    },
  };
}
