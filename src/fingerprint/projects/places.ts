import { hasWildcard } from '../../files/docker-glob.js';
import { fixedPart } from '../../files/expand.js';
import { baseName, isWithin, leavesRoot, tidy } from '../../files/paths.js';
import type { Project, ProjectGraph } from '../../workspace/project.js';
import type { FileTree } from '../files/tree.js';
import { globTest } from '../../files/globs.js';
import { remembered } from '../hash.js';
import { firstName, wordsOf } from './references.js';

/** What some code or commands use of the workspace. */
export class Uses {
  readonly projects = new Set<Project>();
  /** Files that they name. */
  readonly files = new Set<string>();
  /** The packages that they import. */
  readonly imports = new Set<string>();
  /** Every word of theirs that could name a package, or a file at the root. */
  readonly names = new Set<string>();
  /** Those of them that are commands for a shell. */
  readonly commands: string[] = [];
}

const ENDINGS = ['', '.ts', '.tsx', '.js', '.jsx', '.mjs', '.cjs', '.mts', '.cts', '.json'];
/** A command with one of these may name a project by a plain word. */
const SELECTS =
  /(?:^|[\s"'=])(?:--filter|--scope|--workspace|--projects?|--cwd|--prefix|-[wFC]|workspaces?|nx|turbo|cd)\b/;

/** Turns paths, imports and commands into the projects and files that they may mean. */
export class Places {
  readonly #tree: FileTree;
  readonly #projects: ProjectGraph;
  readonly #byPackage: Map<string | undefined, Project>;
  readonly #byWord = new Map<string, Project[]>();

  constructor(tree: FileTree, projects: ProjectGraph) {
    this.#tree = tree;
    this.#projects = projects;
    const named = projects.all.filter(({ root }) => root !== '');
    this.#byPackage = new Map(named.map((project) => [project.packageName, project]));
    for (const project of named) {
      const names = [project.name, project.packageName ?? project.name, project.root];
      for (const word of new Set([...names, ...names.map(baseName)]))
        remembered(this.#byWord, word, () => []).push(project);
    }
  }

  /** A path from the workspace root. Within a project, it names files only with `inside`. */
  addPath(uses: Uses, path: string, inside: boolean = false): void {
    if (leavesRoot(path) || path.startsWith('/')) return;
    const fixed = fixedPart(path.replace(/\$\{[^}]*\}?|\$\w+|\{[^}]*\}?/g, '*'));
    const owner = this.#projects.ownerOf(fixed);
    if (owner) uses.projects.add(owner);
    if (this.#tree.spansProjects(fixed)) {
      if (fixed !== path) this.#addMatching(uses, path, fixed);
    } else if (!owner || (inside && fixed !== owner.root)) {
      for (const ending of ENDINGS)
        for (const file of this.#tree.filesAt(fixed + ending)) uses.files.add(file);
    }
  }

  /** A quoted word, which need be neither a path nor a package. */
  addString(uses: Uses, string: string): void {
    const name = firstName(string);
    uses.names.add(name);
    if (name.startsWith('@')) this.#addPackage(uses, name);
    else if (string.includes('/') && !string.startsWith('..')) {
      // Many tools take paths from the root.
      const path = tidy(string);
      if (
        this.#tree.states.has(path) ||
        this.#projects.ownerOf(path) ||
        (this.#tree.spansProjects(name) && name !== '')
      )
        this.addPath(uses, path);
    }
  }

  addImport(uses: Uses, specifier: string): void {
    uses.imports.add(firstName(specifier));
    this.#addPackage(uses, firstName(specifier));
  }

  /** The projects that a command names, and its words. */
  addNames(uses: Uses, command: string, selects: boolean = SELECTS.test(command)): void {
    for (const word of wordsOf(command)) {
      uses.names.add(firstName(word));
      // As in `web...`, `...^web` and `web:build`.
      const name = word.replace(/^[.^]{3,}|[.^]{3,}$|:.*/g, '');
      if (!selects && !name.startsWith('@')) continue;
      for (const project of this.#byWord.get(name) ?? []) uses.projects.add(project);
    }
  }

  /**
   * Commands that run in a copy of the workspace, in some folder of it, at some place in a container. With `isMoved`, a
   * folder below the root was copied, so that a path need not hold all of a project's.
   */
  addCommands(uses: Uses, commands: string, isMoved: boolean = false): void {
    uses.commands.push(commands);
    let entersSpan = false;
    for (const word of new Set(wordsOf(commands).flatMap((each) => each.split(':')))) {
      const names = word.split('/').filter((name) => !/^\.{0,2}$/.test(name));
      names.forEach((name, at) => {
        const path = names.slice(at).join('/');
        if (hasWildcard(name) || name.startsWith('$')) return;
        entersSpan ||= this.#tree.spansProjects(path);
        this.addPath(uses, path, true);
        const mayBeFolder = word.startsWith('/')
          ? isMoved && at > 0
          : word.includes('/') && (at === 0 || isMoved);
        for (const project of mayBeFolder ? (this.#byWord.get(name) ?? []) : []) uses.projects.add(project);
      });
    }
    this.addNames(uses, commands, isMoved || entersSpan || SELECTS.test(commands));
  }

  #addPackage(uses: Uses, name: string): void {
    const project = this.#byPackage.get(name);
    if (project) uses.projects.add(project);
  }

  #addMatching(uses: Uses, pattern: string, fixed: string): void {
    const segments = pattern.replace(/\$\{[^}]*\}?|\$\w+/g, '*').split('/');
    for (const project of this.#projects.all) {
      if (project.root === '' || !isWithin(fixed, project.root)) continue;
      const head = segments.slice(0, project.root.split('/').length).join('/');
      if (globTest([head, `${head}/**`])(project.root) || head.includes('**')) uses.projects.add(project);
    }
  }
}
