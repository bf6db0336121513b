import { readFileSync } from 'node:fs';
import { codeOf } from '../../errors/failure.js';
import { baseName, joinPath, parentOf, tidy } from '../../files/paths.js';
import type { Project, ProjectGraph } from '../../workspace/project.js';
import { aliasedPlaces, type Tsconfig, TSCONFIG_NAME, tsconfigReader } from '../../workspace/tsconfig.js';
import type { FileTree } from '../files/tree.js';
import { remembered } from '../hash.js';
import { Places, Uses } from './places.js';
import { referencesIn } from './references.js';
import { isForDevelopment, scriptsOf, scriptsRunBy } from './scripts.js';

const NO_CODE =
  /\.(?:md|txt|csv|snap|lock|map|svg|png|jpe?g|gif|webp|avif|ico|pdf|woff2?|ttf|otf|eot|mp[34]|webm|wav|zip|t?gz|jar|wasm|node|bin|onnx)$|(?:^|\/)(?:\.\w*ignore|package-lock\.json|pnpm-lock\.yaml|Dockerfile[^/]*)$|\.Dockerfile$|^\.yarn\//i;
const SHELL = /\.(?:sh|bash|mk)$|(?:^|\/)(?:Makefile|[Jj]ustfile)$/;
const ROOT_TSCONFIGS = ['tsconfig.base.json', 'tsconfig.json'];

/** Reads code for what it uses of the workspace, whether or not a manifest declares that. Each file is read once a run. */
export class UsesReader {
  readonly places: Places;
  readonly #tree: FileTree;
  readonly #projects: ProjectGraph;
  readonly #filesOf: (project: Project) => readonly string[];
  readonly #tsconfigAt: (path: string) => Tsconfig;
  readonly #read = new Map<Project | string, Uses>();

  /** `filesOf` gives the files of a project that count. */
  constructor(tree: FileTree, projects: ProjectGraph, filesOf: (project: Project) => readonly string[]) {
    this.places = new Places(tree, projects);
    this.#tree = tree;
    this.#projects = projects;
    this.#filesOf = filesOf;
    this.#tsconfigAt = tsconfigReader(tree.root, projects);
  }

  ofProject(project: Project): Uses {
    return remembered(this.#read, project, () => {
      const uses = this.#usesOf(this.#filesOf(project), project.root);
      // What a manifest depends on is in the graph already. Its settings for Nx may name more.
      const settings = referencesIn(JSON.stringify([project.manifest?.nx, project.manifest?.imports]));
      for (const string of settings.strings) this.places.addString(uses, string);
      for (const path of settings.climbing) this.places.addPath(uses, joinPath(project.root || '.', path));
      const scripts = scriptsOf(project.manifest);
      const run = scriptsRunBy(
        scripts,
        [...scripts.keys()].filter((name) => !isForDevelopment(name)),
      );
      for (const command of [...run].map((name) => scripts.get(name) ?? '')) {
        this.places.addNames(uses, command);
        for (const path of referencesIn(command).climbing)
          this.places.addPath(uses, joinPath(project.root || '.', path));
      }
      return uses;
    });
  }

  /** For a file of no project. */
  ofFile(path: string): Uses {
    return remembered(this.#read, path, () => this.#usesOf([path], ''));
  }

  /** `home` is the folder from which the files' tools are run. */
  #usesOf(files: readonly string[], home: string): Uses {
    const uses = new Uses();
    const tsconfigs = new Set(ROOT_TSCONFIGS);
    const [strings, imports] = [new Set<string>(), new Set<string>()];
    for (const file of files) {
      const text = this.#codeAt(file, home);
      if (text === '') continue;
      if (TSCONFIG_NAME.test(file) || (file.endsWith('.json') && text.includes('"compilerOptions"'))) {
        tsconfigs.add(file);
        this.#addTsconfig(uses, file);
        continue;
      }
      if (SHELL.test(file) || /^#!.*\b(?:ba)?sh\b/.test(text))
        this.places.addCommands(uses, text.replace(/^\s*#.*/gm, ''));
      const found = referencesIn(text);
      for (const string of found.strings) strings.add(string);
      for (const specifier of found.imports) {
        if (!specifier.startsWith('.')) imports.add(specifier);
        else
          this.places.addPath(
            uses,
            joinPath(parentOf(file) || '.', specifier.replace(/\?.*/, '')),
            !/\.[cm]?[jt]sx?$|\/[^./]*$/.test(specifier),
          );
      }
      for (const path of found.climbing) {
        this.places.addPath(uses, joinPath(parentOf(file) || '.', path));
        // A path that is no import may as well run from the folder in which the command is run.
        if (!found.imports.includes(path)) this.places.addPath(uses, joinPath(home || '.', path));
      }
    }
    for (const string of strings) this.places.addString(uses, string);
    const aliasing = imports.size > 0 ? [...tsconfigs].map(this.#tsconfigAt) : [];
    for (const specifier of imports) {
      this.places.addImport(uses, specifier);
      for (const tsconfig of aliasing)
        for (const path of aliasedPlaces(tsconfig, specifier)) this.places.addPath(uses, tidy(path));
    }
    return uses;
  }

  #addTsconfig(uses: Uses, path: string): void {
    const { files, named } = this.#tsconfigAt(path);
    for (const file of files)
      if (file !== path && this.#tree.states.has(file)) this.places.addPath(uses, file, true);
    // A tsconfig at the root lists every project, for editors. Extending it does not inherit that list.
    if (this.#projects.ownerOf(path)) for (const place of named) this.places.addPath(uses, place);
  }

  /** Nothing for a file that is no code or configuration. */
  #codeAt(path: string, home: string): string {
    if (NO_CODE.test(path) || baseName(path) === 'package.json' || this.#tree.isLink(path)) return '';
    const isData = /\.(?:json|ya?ml|xml)$/.test(path) && parentOf(path) !== home && !TSCONFIG_NAME.test(path);
    try {
      const text = isData ? '' : readFileSync(`${this.#tree.root}/${path}`, 'utf8');
      return text.includes('\0') ? '' : text;
    } catch (error) {
      // A submodule is listed as a file, and a file may be past the size of a string.
      if (['EISDIR', 'ENOENT', 'ERR_STRING_TOO_LONG', 'ERR_FS_FILE_TOO_LARGE'].includes(codeOf(error) ?? ''))
        return '';
      throw error;
    }
  }
}
