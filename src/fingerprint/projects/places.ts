import { hasWildcard } from '../../files/docker-glob.js';
import { globTest } from '../../files/globs.js';
import { baseName, isWithin, leavesRoot, tidy } from '../../files/paths.js';
import { remembered } from '../../files/remembered.js';
import type { Project, ProjectGraph } from '../../workspace/project.js';
import type { FileTree } from '../files/tree.js';
import { firstName, wordsOf } from './references.js';
import type { Uses } from './uses.js';

const ENDINGS = ['', '.ts', '.tsx', '.js', '.jsx', '.mjs', '.cjs', '.mts', '.cts', '.json'];
const OUTPUT_FOLDER = /^(?:dist|build|out|lib|generated|\.next|\.output)(?:\/|$)/;
/** A command with one of these may name a project by a plain word. */
const SELECTS =
  /(?:^|[\s"'=])(?:--filter|--scope|--workspace|--projects?|--cwd|--prefix|-[wFC]|workspaces?|nx|turbo|cd)\b/;
/** The files that a program runs with no word of them. */
export const READ_UNASKED = { make: ['Makefile'], just: ['justfile', 'Justfile'] };
const VARIABLE = /\$\{[^}]*\}?|\$\w+/g;

/** Turns imports, paths and commands into the projects and files that they may mean. Paths run from the workspace root. */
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

  /** An import of a package. */
  addImport(uses: Uses, specifier: string): void {
    const name = firstName(specifier);
    const project = this.#byPackage.get(name);
    uses.imports.add(name);
    if (project) uses.addImported(project);
  }

  /** An import of a path. What it loads may load anything in its project. */
  addModule(uses: Uses, path: string): void {
    const owner = this.#projects.ownerOf(path);
    if (owner) uses.addImported(owner);
    if (!owner && /[*$]/.test(path)) this.addPath(uses, path);
    const files = owner ? [path] : ENDINGS.flatMap((ending) => [path + ending, `${path}/index${ending}`]);
    for (const file of files.filter((each) => this.#tree.states.has(each))) {
      if (owner) uses.files.add(file);
      else uses.addLoaded(file);
    }
  }

  /** A path or a glob that is merely written down. It stands for its files, and for their project if they are built. */
  addPath(uses: Uses, written: string): void {
    if (leavesRoot(written)) return;
    const path = written.replace(VARIABLE, '*');
    const fixed = path.replace(/(?:^|\/)[^/]*[*{].*/s, '');
    const owner = this.#projects.ownerOf(fixed);
    if (owner && (path === owner.root || OUTPUT_FOLDER.test(fixed.slice(owner.root.length + 1))))
      uses.projects.add(owner);
    // A way to the root, or to all of its projects, is only the start of a path.
    if (path === owner?.root || (this.#tree.spansProjects(fixed) && !/[^*/]/.test(path.slice(fixed.length))))
      return;
    const files =
      fixed === path
        ? this.#tree.filesAt(path)
        : this.#tree.filesAt(fixed).filter(globTest([path, `${path}/**`]));
    for (const file of files) uses.files.add(file);
  }

  /** A path that a command or a setting gives, which may be that of a program. */
  addProgram(uses: Uses, path: string): void {
    this.addPath(uses, path);
    if (
      this.#tree.states.has(path) &&
      /\/|\.(?:[cm]?[jt]s|sh|bash|py|conf|ini)$|^(?:Makefile|[Jj]ustfile|Procfile)$/.test(path)
    )
      uses.loaded.add(path);
  }

  /** A quoted word, which need be neither a path nor a package. Settings name packages and programs with no import. */
  addString(uses: Uses, string: string, isSetting: boolean): void {
    const name = firstName(string);
    uses.names.add(name);
    if (name.startsWith('@')) {
      if (isSetting) this.addImport(uses, string);
    } else if (string.includes('/') && /^\w/.test(string) && this.#tree.filesAt(name).length > 0) {
      // Many tools take paths from the root.
      if (isSetting) this.addProgram(uses, tidy(string));
      else this.addPath(uses, tidy(string));
    }
  }

  /** The projects that a command names, and its words. */
  addNames(uses: Uses, commands: string, selects: boolean = false): void {
    for (const command of commands.split(/&&|\|\||[;\n]/)) {
      const isSelecting = selects || SELECTS.test(command);
      for (const word of wordsOf(command)) {
        uses.names.add(firstName(word));
        // As in `web...`, `...^web` and `web:build`.
        const name = word.replace(/^[.^]{3,}|[.^]{3,}$|:.*/g, '');
        if (isSelecting || name.startsWith('@')) this.#addNamed(uses, name);
      }
    }
  }

  /**
   * Commands that run in a copy of the workspace, in some folder of it, at some place in a container. With `isMoved`, a
   * folder below the root was copied, so that a path need not hold all of a project's.
   */
  addCommands(uses: Uses, commands: string, isMoved: boolean = false): void {
    uses.commands.push(commands);
    const words = new Set(wordsOf(commands).flatMap((each) => each.split(':')));
    for (const [program, files] of Object.entries(READ_UNASKED))
      if (words.has(program)) for (const file of files) words.add(file);
    const entered = new Set<string>();
    for (const word of words) {
      const names = word.split('/').filter((name) => !/^\.{0,2}$/.test(name));
      names.forEach((name, at) => {
        const path = names.slice(at).join('/');
        if (at === 0 && hasWildcard(name)) this.addPath(uses, path);
        if (hasWildcard(name) || name.startsWith('$')) return;
        if (this.#tree.spansProjects(path)) entered.add(path);
        this.addProgram(uses, path);
        this.#addOwners(uses, path);
        if (word.startsWith('/') ? isMoved && at > 0 : word.includes('/') && (at === 0 || isMoved))
          this.#addNamed(uses, name);
      });
    }
    for (const folder of entered) for (const word of words) this.addPath(uses, tidy(`${folder}/${word}`));
    this.addNames(uses, commands, isMoved || entered.size > 0);
  }

  #addNamed(uses: Uses, word: string): void {
    for (const project of this.#byWord.get(word) ?? []) uses.projects.add(project);
  }

  /** The projects that a command's path leads into, by way of a wildcard too. */
  #addOwners(uses: Uses, path: string): void {
    const segments = path.replace(VARIABLE, '*').split('/');
    const fixed = segments.join('/').replace(/(?:^|\/)[^/]*\*.*/s, '');
    const owner = this.#projects.ownerOf(fixed);
    if (owner) uses.projects.add(owner);
    if (owner || fixed === path || !this.#tree.spansProjects(fixed)) return;
    for (const project of this.#projects.all) {
      const head = segments.slice(0, project.root.split('/').length).join('/');
      if (isWithin(fixed, project.root) && globTest([head, `${head}/**`])(project.root))
        uses.projects.add(project);
    }
  }
}
