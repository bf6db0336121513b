import { realpathSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import { type IgnoreRules, parseIgnoreRules } from '../files/dockerignore.js';
import { entriesOf, expandGlob, statsOf } from '../files/expand.js';
import { isWithin, joinPath, leavesRoot, parentOf } from '../files/paths.js';
import type { FileStates } from '../git/working-tree.js';
import type { Context } from '../images/blueprint.js';
import type { Project, ProjectGraph } from '../workspace/project.js';
import { remembered } from './hash.js';

/** Says which of the workspace's files a context sends to the engine. */
export interface Sender {
  key: string;
  folder: string;
  sends(path: string): boolean;
  sendsNothingOf(folder: string): boolean;
}

/** The files that git sees, arranged for the questions that fingerprints ask. Every answer is computed once a run. */
export class Tree {
  readonly root: string;
  readonly states: FileStates;
  readonly #sorted: string[];
  readonly #owned = new Map<Project | undefined, string[]>();
  readonly #aboveProjects = new Set<string>();
  readonly #matches = new Map<string, string[]>();
  readonly #senders = new Map<string, Sender>();

  constructor(root: string, states: FileStates, projects: ProjectGraph) {
    this.root = root;
    this.states = states;
    this.#sorted = [...states.keys()].sort();
    for (const path of this.#sorted) remembered(this.#owned, projects.ownerOf(path), () => []).push(path);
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

  /** What a pattern matches on disk, git-ignored content included. */
  matches(folder: string, pattern: string): string[] {
    return remembered(this.#matches, `${folder}\0${pattern}`, () => expandGlob(this.root, folder, pattern));
  }

  /** The files and links at or below a path on disk, git-ignored ones included. */
  walk(path: string, skips: (folder: string) => boolean = () => false): string[] {
    const stats = statsOf(join(this.root, path));
    const below = (folder: string): string[] =>
      skips(folder)
        ? []
        : entriesOf(join(this.root, folder)).flatMap((entry) => {
            const child = joinPath(folder, entry.name);
            return entry.name === '.git' && folder !== path
              ? []
              : entry.isDirectory()
                ? below(child)
                : [child];
          });
    return stats?.isDirectory() ? below(path).sort() : stats ? [path] : [];
  }

  /** Where a path leads once links are followed, if that is another place. */
  destinationOf(path: string): string | undefined {
    try {
      const real = relative(this.root, realpathSync(join(this.root, path))).replaceAll(sep, '/');
      return real === path ? undefined : real;
    } catch {
      // A link that leads nowhere counts by its text alone.
      return undefined;
    }
  }

  sender({ folder, ignore, ignoreFile }: Context): Sender {
    const key = `${folder}\0${ignore}`;
    return remembered(this.#senders, key, () =>
      this.#makeSender(key, folder, parseIgnoreRules(ignore, ignoreFile)),
    );
  }

  #makeSender(key: string, folder: string, rules: IgnoreRules): Sender {
    const root = `/${this.root.replaceAll(sep, '/')}`;
    const inContext = (path: string): string => {
      if (leavesRoot(folder)) return posix.relative(posix.join(root, folder), posix.join(root, path));
      return folder === '' ? path : path.slice(folder.length + 1);
    };
    return {
      key,
      folder,
      sends: (path) => isWithin(folder, path) && !rules.excludes(inContext(path)),
      sendsNothingOf: (path) => path !== folder && rules.excludesAllOf(inContext(path)),
    };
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
