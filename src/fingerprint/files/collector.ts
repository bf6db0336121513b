import { isWithin, parentOf } from '../../files/paths.js';
import type { Image } from '../../images/image.js';
import type { Project } from '../../workspace/project.js';
import { isIncidental, type PathTest } from './exclusions.js';
import type { WorkspaceFiles } from './workspace-files.js';
import type { ContextFilter } from './tree.js';

/** A folder that a source copies with whatever git ignores in it. */
export interface CopiedFolder {
  folder: string;
  filter: ContextFilter;
}

/** Collects the files that count for an image besides those of its projects, and follows the links among them. */
export class FileCollector {
  /** Files that git sees, each with the path that a reason names for it. */
  readonly files = new Map<string, string>();
  /** Git-ignored files, each with the path that names it. */
  readonly outputs = new Map<string, string>();
  /** The projects that a source copies whole. */
  readonly copied = new Set<Project>();
  readonly folders: CopiedFolder[] = [];
  /** Where links lead. */
  readonly destinations: string[] = [];
  readonly #image: Image;
  readonly #workspaceFiles: WorkspaceFiles;
  readonly #followed = new Set<string>();

  constructor(image: Image, workspaceFiles: WorkspaceFiles) {
    this.#image = image;
    this.#workspaceFiles = workspaceFiles;
  }

  /** Adds a file or folder that a source matches. `takes` says which of its files the source gets. */
  addMatch(match: string, filter: ContextFilter, takes: PathTest): void {
    const { tree, projects, gitIgnored, isChangeIgnored, isIgnoredOrDockerfile } = this.#workspaceFiles;
    this.follow(match, filter);
    if (tree.spansProjects(match)) {
      // An image of no project has no dependencies to go by, so all that it copies counts.
      const files = this.#image.project ? tree.filesOf(undefined) : tree.filesAt(match);
      this.addEntries(
        match,
        files.filter((path) => isWithin(match, path) && !isIncidental(path) && takes(path)),
      );
      this.folders.push({ folder: match, filter });
      return;
    }
    const project = projects.at(match);
    if (project) this.copied.add(project);
    const files = tree.filesAt(match);
    const isFile = files.length === 1 && files[0] === match;
    const isOut = projects.ownerOf(match) ? isIgnoredOrDockerfile : isChangeIgnored;
    for (const path of files) if (takes(path) && (isFile || !isOut(path))) this.addFile(path, match);
    if (files.length === 0 || gitIgnored.has(match)) {
      // A tracked file counts as itself, even where a .gitignore covers it.
      for (const path of tree.walk(match, filter.sendsNothingOf))
        if (!tree.states.has(path) && takes(path)) this.outputs.set(path, match);
    } else if (!isFile) this.folders.push({ folder: match, filter });
  }

  /** Adds files of a wide folder, for which a reason names the entry of that folder that they are in. */
  addEntries(folder: string, files: readonly string[]): void {
    for (const path of files) {
      const cut = path.indexOf('/', path.startsWith(folder) ? folder.length + 1 : 0);
      if (!this.#workspaceFiles.isIgnoredOrDockerfile(path))
        this.addFile(path, cut < 0 ? path : path.slice(0, cut));
    }
  }

  addFile(path: string, group: string): void {
    if (this.files.has(path) || path === this.#image.dockerfile) return;
    this.files.set(path, group);
    if (this.#workspaceFiles.tree.isLink(path)) this.follow(path);
  }

  /**
   * Counts what a path leads to through links. With a `filter`, a source names the path, and the engine copies the
   * destination in its place. Any other link may be read through by whatever builds the project.
   */
  follow(path: string, filter?: ContextFilter): void {
    const { tree, isIgnoredOrDockerfile } = this.#workspaceFiles;
    const destination = tree.destinationOf(path);
    const key = `${filter?.key ?? ''}\0${path}`;
    if (destination === undefined || isWithin(destination, path) || this.#followed.has(key)) return;
    this.#followed.add(key);
    this.destinations.push(destination);
    for (let above = parentOf(path); above !== ''; above = parentOf(above)) {
      if (tree.isLink(above) && !this.files.has(above)) this.files.set(above, above);
    }
    if (filter && isWithin(filter.folder, destination)) this.addMatch(destination, filter, filter.sends);
    else
      for (const file of tree.filesAt(destination))
        if (!isIgnoredOrDockerfile(file)) this.addFile(file, destination);
  }
}
