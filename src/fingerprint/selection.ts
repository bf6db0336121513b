import picomatch from 'picomatch';
import { parseIgnoreRules } from '../files/dockerignore.js';
import { baseName, isWithin, parentOf, tidy } from '../files/paths.js';
import { LINK_MODE } from '../git/working-tree.js';
import type { Blueprint } from '../images/blueprint.js';
import type { Project, ProjectGraph } from '../workspace/project.js';
import { globTest, isIncidental, type PathTest } from './exclusions.js';
import { type PlacedSource, placedSources } from './named-paths.js';
import type { Sender, Tree } from './tree.js';

/** What is the same for every image of a workspace. */
export interface Ground {
  tree: Tree;
  projects: ProjectGraph;
  /** The projects that the root package.json depends on, directly or not. */
  rootNeeds: ReadonlySet<Project>;
  /** The projects that have an image. */
  shipped: ReadonlySet<Project | undefined>;
  /** Whether a file stays out unless it is named: by `ignoreChanges`, or as some image's Dockerfile. */
  isPassedOver: PathTest;
  /** The paths, among those that sources name, whose content git ignores. */
  gitIgnored: ReadonlySet<string>;
  /** The links among a project's files. */
  linksOf(project: Project): readonly string[];
}

/** The files that count for one image. */
export interface Selection {
  /** The image's project and those that it depends on, each of which counts whole. */
  projects: Set<Project>;
  /** Projects that it does not depend on, but copies whole. */
  copied: Set<Project>;
  /** Further files that git sees, each with the path that a reason names for it. */
  files: Map<string, string>;
  /** Git-ignored files, each with the path that names it. */
  outputs: Map<string, string>;
  /** Git-ignored paths that the Dockerfile names, and that hold nothing. */
  absent: Set<string>;
  /** The folders of the projects that a pruned context leaves out. */
  omit: string[];
}

/** Decides which files count for an image. docs/changes.md states the rules. */
export function selectFiles(image: Blueprint, ground: Ground): Selection {
  const selector = new Selector(image, ground);
  return selector.select();
}

class Selector {
  readonly #image: Blueprint;
  readonly #ground: Ground;
  readonly #selection: Selection;
  readonly #followed = new Set<string>();
  /** The projects that a pruned context keeps; unset where nothing is left out. */
  #kept?: Set<Project>;

  constructor(image: Blueprint, ground: Ground) {
    this.#image = image;
    this.#ground = ground;
    const projects = ground.projects.closure(image.project ? [image.project] : []);
    this.#selection = {
      projects,
      copied: new Set(),
      files: new Map(),
      outputs: new Map(),
      absent: new Set(),
      omit: [],
    };
  }

  select(): Selection {
    const { tree, projects, rootNeeds, shipped } = this.#ground;
    const image = this.#image;
    const selection = this.#selection;
    const sources = placedSources(image);
    const understood = image.recipe.doubts.length === 0;
    if (image.options.context === 'pruned' && image.project && understood) {
      const named = sources.flatMap(({ fixed }) => projects.ownerOf(fixed) ?? []);
      this.#kept = new Set([...selection.projects, ...rootNeeds, ...named]);
    }
    this.#addInputs();
    for (const source of sources) this.#addSource(source);
    for (const context of understood ? [] : [image.context, ...image.namedContexts.values()]) {
      this.#addFolder(context.folder, tree.filesAt(context.folder), tree.sender(context).sends, true);
    }
    // What the root depends on, such as a shared compiler configuration, takes part in every install and build.
    if (selection.files.has('package.json')) {
      for (const project of rootNeeds) if (!shipped.has(project)) selection.projects.add(project);
    }
    for (const project of [...selection.projects]) {
      if (project.root === '')
        this.#addFolder('', tree.filesOf(undefined), (path) => !isIncidental(path), true);
      for (const link of this.#ground.linksOf(project)) this.#follow(link, false);
    }
    selection.omit = this.#omitted();
    return selection;
  }

  #addInputs(): void {
    const { tree } = this.#ground;
    const globs = this.#image.options.inputs ?? [];
    const unwanted = globTest(
      globs.filter((glob) => glob.startsWith('!')).map((glob) => tidy(glob.slice(1))),
    );
    for (const glob of globs.filter((text) => !text.startsWith('!')).map((text) => tidy(text) || '**')) {
      const { base, isGlob } = picomatch.scan(glob, { unescape: true });
      const matches = globTest([glob, `${glob}/**`]);
      const skips = (folder: string): boolean =>
        folder !== base &&
        ['node_modules', '.nx'].includes(baseName(folder)) &&
        !glob.includes(baseName(folder));
      // A plain path stands for itself, whatever characters it holds.
      const literal = tree.walk(glob, skips);
      const paths = literal.length > 0 || !isGlob ? literal : tree.walk(base, skips).filter(matches);
      for (const path of paths.filter((file) => !unwanted(file))) {
        this.#keep(path);
        if (tree.states.has(path)) this.#addFile(path, glob, true);
        else this.#selection.outputs.set(path, glob);
      }
    }
  }

  #addSource({ context, pattern, excludes, fixed, wild }: PlacedSource): void {
    const { tree, projects, gitIgnored } = this.#ground;
    const sender = tree.sender(context);
    const rules = parseIgnoreRules(excludes.join('\n'), this.#image.dockerfile);
    const isMain = context === this.#image.context;
    let found = 0;
    for (const match of tree.matches(context.folder, pattern)) {
      const owner = projects.ownerOf(match);
      if (isMain && owner && this.#kept?.has(owner) === false) continue;
      const takes = (path: string): boolean =>
        sender.sends(path) &&
        (path === match || !rules.excludes(match === '' ? path : path.slice(match.length + 1)));
      found += this.#addMatch(match, sender, takes);
      this.#follow(match, true);
    }
    const mayBeOptional = wild && fixed === context.folder;
    if (found === 0 && gitIgnored.has(fixed) && !mayBeOptional) this.#selection.absent.add(fixed);
  }

  /** Adds a file or folder that a source matches, and says how many git-ignored files that found. */
  #addMatch(match: string, sender: Sender, takes: PathTest): number {
    const { tree, projects, gitIgnored } = this.#ground;
    const selection = this.#selection;
    // An image of no project has no dependencies to go by, so all that it copies counts.
    if (tree.spansProjects(match)) {
      const files = this.#image.project ? tree.filesOf(undefined) : tree.filesAt(match);
      this.#addFolder(
        match,
        files,
        (path) => isWithin(match, path) && !isIncidental(path) && takes(path),
        true,
      );
      return 0;
    }
    const files = tree.filesAt(match);
    const project = projects.at(match);
    if (project) selection.copied.add(project);
    if (files.length === 1 && files[0] === match && takes(match)) this.#addFile(match, match, true);
    else this.#addFolder(match, files, takes, false);
    if (files.length > 0 && !gitIgnored.has(match)) return 0;
    const outputs = tree
      .walk(match, sender.sendsNothingOf)
      .filter((path) => !tree.states.has(path) && takes(path));
    for (const path of outputs) selection.outputs.set(path, match);
    // A tracked file counts as itself, even where a .gitignore covers it.
    return (
      outputs.length + files.filter((path) => !/(?:^|\/)\.(?:gitkeep|keep|gitignore)$/.test(path)).length
    );
  }

  /** With `byChild`, a reason names the entry of the folder that a file is in, rather than the folder. */
  #addFolder(folder: string, files: readonly string[], takes: PathTest, byChild: boolean): void {
    for (const path of files.filter(takes)) {
      const cut = byChild ? path.indexOf('/', folder.length + 1) : folder.length;
      this.#addFile(path, cut < 0 ? path : path.slice(0, cut), false);
    }
  }

  #addFile(path: string, group: string, named: boolean): void {
    const { tree, isPassedOver } = this.#ground;
    const { files } = this.#selection;
    if (files.has(path) || path === this.#image.dockerfile || (!named && isPassedOver(path))) return;
    files.set(path, group);
    if (tree.states.get(path)?.startsWith(LINK_MODE)) this.#follow(path, named);
  }

  /** Counts what a link leads to: the engine copies that in a named link's place, and other links are read through. */
  #follow(path: string, named: boolean): void {
    const { tree } = this.#ground;
    const destination = tree.destinationOf(path);
    if (destination === undefined || isWithin(destination, path) || this.#followed.has(`${named}${path}`))
      return;
    this.#followed.add(`${named}${path}`);
    this.#keep(destination);
    for (let above = path; above !== ''; above = parentOf(above)) {
      if (tree.states.has(above)) this.#addFile(above, above, named);
    }
    const sender = tree.sender(this.#image.context);
    if (named && isWithin(sender.folder, destination)) this.#addMatch(destination, sender, sender.sends);
    else this.#addFolder(destination, tree.filesAt(destination), () => true, false);
  }

  #keep(path: string): void {
    const owner = this.#ground.projects.ownerOf(path);
    if (owner) this.#kept?.add(owner);
  }

  /** A project that holds a kept one, or lies in one, has to stay for the layout to be whole. */
  #omitted(): string[] {
    const kept = this.#kept;
    if (!kept) return [];
    const { projects } = this.#ground;
    const outermost = (project: Project): Project => {
      const outer = projects.ownerOf(parentOf(project.root));
      return outer ? outermost(outer) : project;
    };
    const staying = new Set([...kept].map(outermost));
    return projects.all
      .filter((project) => project.root !== '' && !staying.has(project) && outermost(project) === project)
      .map(({ root }) => root);
  }
}
