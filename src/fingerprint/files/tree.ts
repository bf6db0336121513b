import { realpathSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { parseIgnoreRules } from '../../files/dockerignore.js';
import { entriesOf, expandGlob, statsOf } from '../../files/expand.js';
import { baseName, fromRoot, isWithin, joinPath, leavesRoot, parentOf } from '../../files/paths.js';
import { type FileStates, LINK_MODE } from '../../git/working-tree.js';
import type { ContextFolder } from '../../images/image.js';
import type { Project, ProjectGraph } from '../../workspace/project.js';
import { remembered } from '../hash.js';

/** Says which of the workspace's files a context sends to the engine. */
export interface ContextFilter {
  key: string;
  folder: string;
  sends: (path: string) => boolean;
  sendsNothingOf: (folder: string) => boolean;
  /** A made-up path for each rule that can match something in a folder. */
  samplesIn: (folder: string) => Sample[];
}

export interface Sample {
  path: string;
  sent: boolean;
}

/** Files that only keep a folder in git. */
const PLACEHOLDERS = ['.gitkeep', '.keep', '.gitignore'];

/** The files that git sees, arranged for the questions that fingerprints ask. Every answer is computed once a run. */
export class FileTree {
  readonly root: string;
  readonly states: FileStates;
  readonly #sorted: string[];
  readonly #owned = new Map<Project | undefined, string[]>();
  readonly #links = new Set<string>();
  readonly #aboveProjects = new Set<string>();
  readonly #matches = new Map<string, string[]>();
  readonly #destinations = new Map<string, string | undefined>();
  readonly #filters = new Map<string, ContextFilter>();

  constructor(root: string, states: FileStates, projects: ProjectGraph) {
    this.root = realpathSync(root);
    this.states = states;
    this.#sorted = [...states.keys()].sort();
    // In sorted order, a file mostly lies in the folder of the one before it, and so has the same owner.
    let lastFolder: string | undefined;
    let owned: string[] = [];
    for (const path of this.#sorted) {
      const parent = parentOf(path);
      // A submodule can be both a file and a project.
      const own = projects.at(path);
      if (own || parent !== lastFolder)
        owned = remembered(this.#owned, own ?? projects.ownerOf(parent), () => []);
      lastFolder = own ? undefined : parent;
      owned.push(path);
    }
    states.forEach((state, path) => {
      if (state.startsWith(LINK_MODE)) this.#links.add(path);
    });
    for (const project of projects.all) {
      for (let folder = project.root; folder !== ''; folder = parentOf(folder)) {
        if (!projects.ownerOf(parentOf(folder))) this.#aboveProjects.add(parentOf(folder));
      }
    }
  }

  /** A project's files, or those of no project. */
  filesOf(project: Project | undefined): readonly string[] {
    return this.#owned.get(project) ?? [];
  }

  /** The file at a path, or the files below it. */
  filesAt(path: string): string[] {
    if (isWithin(path, '')) return this.#sorted.filter((file) => isWithin(path, file));
    // In sorted order, all that starts with `path/` comes before `path0`.
    const below = this.#sorted.slice(this.#position(`${path}/`), this.#position(`${path}0`));
    return this.states.has(path) ? [path, ...below] : below;
  }

  /** Whether a folder holds projects and lies in none. */
  spansProjects(folder: string): boolean {
    return this.#aboveProjects.has(folder) || isWithin(folder, '');
  }

  isLink(path: string): boolean {
    return this.#links.size > 0 && this.#links.has(path);
  }

  /** What a pattern matches on disk, git-ignored content included. */
  matches(folder: string, pattern: string): string[] {
    return remembered(this.#matches, `${folder}\0${pattern}`, () =>
      expandGlob(this.root, folder, pattern).map((path) => fromRoot(this.root, path)),
    );
  }

  /** The files and links at or below a path on disk, git-ignored ones included. */
  *walk(path: string, skips: (folder: string) => boolean = () => false): Generator<string> {
    const stats = statsOf(join(this.root, path));
    if (stats && !stats.isDirectory()) yield path;
    else if (stats && !skips(path)) {
      for (const entry of entriesOf(join(this.root, path))) {
        if (entry.name === '.git') continue;
        if (entry.isDirectory()) yield* this.walk(joinPath(path, entry.name), skips);
        else yield joinPath(path, entry.name);
      }
    }
  }

  holdsNothing(path: string): boolean {
    for (const file of this.walk(path))
      if (file === path || !PLACEHOLDERS.includes(baseName(file))) return false;
    return true;
  }

  /** Where a path leads once links are followed, if that is another place. */
  destinationOf(path: string): string | undefined {
    return remembered(this.#destinations, path, () => {
      try {
        const real = fromRoot(this.root, realpathSync(join(this.root, path)));
        return real === path ? undefined : real;
      } catch {
        // A link that leads nowhere counts by its text alone.
        return undefined;
      }
    });
  }

  /** The way from a folder to a path in it. */
  relative(folder: string, path: string): string {
    if (!leavesRoot(folder)) return folder === '' ? path : path.slice(folder.length + 1);
    return relative(join(this.root, folder), join(this.root, path)).replaceAll(sep, '/');
  }

  filterOf({ folder, ignore, ignoreFile }: ContextFolder): ContextFilter {
    const key = `${folder}\0${ignore}`;
    return remembered(this.#filters, key, (): ContextFilter => {
      const rules = parseIgnoreRules(ignore, ignoreFile);
      return {
        key,
        folder,
        sends: (path) => isWithin(folder, path) && !rules.excludes(this.relative(folder, path)),
        sendsNothingOf: (path) => path !== folder && rules.excludesAllOf(this.relative(folder, path)),
        samplesIn: (path) =>
          rules.samplesIn(this.relative(folder, path)).map((sample) => ({
            path: fromRoot(this.root, joinPath(folder, sample)),
            sent: !rules.excludes(sample),
          })),
      };
    });
  }

  #position(path: string): number {
    let [low, high] = [0, this.#sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#sorted[middle] ?? '') < path) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
