import { parseIgnoreRules } from '../files/dockerignore.js';
import { isWithin } from '../files/paths.js';
import { type Blueprint, contextsOf } from '../images/blueprint.js';
import type { Project } from '../workspace/project.js';
import { isIncidental, type PathTest } from './exclusions.js';
import { Gathering } from './gathering.js';
import type { Ground } from './ground.js';
import { filesMatching, inputGlobs } from './input-globs.js';
import { namedPaths, placedSources } from './named-paths.js';
import { omittedFolders } from './pruning.js';

/** The files that count for one image. */
export interface Selection extends Pick<Gathering, 'files' | 'outputs' | 'copied' | 'folders'> {
  /** The image's project and those that it depends on, each of which counts whole. */
  projects: Set<Project>;
  /** The files that `inputs` matches. */
  asked: Set<string>;
  /** The globs of `inputs` that match none. */
  unmatched: string[];
  /** Git-ignored paths that a source or `inputs` names, and that hold nothing. */
  absent: string[];
  /** The folders of the projects that a pruned context leaves out. */
  omit: string[];
}

/** Decides which files count for an image. docs/changes.md states the rules. */
export function selectFiles(image: Blueprint, ground: Ground): Selection {
  const { options, project, recipe } = image;
  if (options.context !== 'pruned' || !project || recipe.doubts.length > 0)
    return select(image, ground, []).selection;
  const projects = [...ground.projects.closure([project]), ...ground.rootNeeds];
  const needed = [...projects.map(({ root }) => root), ...namedPaths(image)];
  // A link or `inputs` can bring a project back, and a wildcard then matches more.
  for (let omit = omittedFolders(ground.projects, needed); ;) {
    const { selection, reached } = select(image, ground, omit);
    omit = omittedFolders(ground.projects, [...needed, ...reached]);
    if (omit.length >= selection.omit.length) return selection;
  }
}

function select(
  image: Blueprint,
  ground: Ground,
  omit: string[],
): { selection: Selection; reached: string[] } {
  const { tree, gitIgnored, rootNeeds, shipped } = ground;
  const gathering = new Gathering(image, ground);
  const { asked, unmatched } = addInputs(gathering, image, ground);
  addSources(gathering, image, ground, omit);
  if (image.recipe.doubts.length > 0) addContexts(gathering, image, ground);

  const projects = ground.projects.closure(image.project ? [image.project] : []);
  // What the root depends on, such as a shared compiler configuration, takes part in every install and build.
  if (gathering.files.has('package.json')) {
    for (const project of rootNeeds) if (!shipped.has(project)) projects.add(project);
  }
  for (const project of projects) {
    if (project.root === '')
      gathering.addEntries(
        '',
        tree.filesOf(undefined).filter((path) => !isIncidental(path)),
      );
    for (const link of ground.linksOf(project)) gathering.follow(link);
  }

  const named = new Set([...namedPaths(image), ...inputGlobs(image).map(({ base }) => base)]);
  const absent = [...named].filter((path) => gitIgnored.has(path) && tree.holdsNothing(path));
  const { files, outputs, copied, folders, destinations } = gathering;
  return {
    selection: { projects, files, outputs, copied, folders, asked, unmatched, absent, omit },
    reached: [...asked, ...destinations],
  };
}

function addInputs(
  gathering: Gathering,
  image: Blueprint,
  { tree, gitIgnored }: Ground,
): Pick<Selection, 'asked' | 'unmatched'> {
  const asked = new Set<string>();
  const unmatched: string[] = [];
  for (const input of inputGlobs(image)) {
    const paths = filesMatching(input, tree);
    if (paths.length === 0 && !gitIgnored.has(input.base)) unmatched.push(input.glob);
    for (const path of paths) {
      asked.add(path);
      if (tree.states.has(path)) gathering.addFile(path, input.glob);
      else gathering.outputs.set(path, gitIgnored.has(input.base) ? input.base : input.glob);
    }
  }
  return { asked, unmatched };
}

function addSources(gathering: Gathering, image: Blueprint, { tree }: Ground, omit: readonly string[]): void {
  for (const { context, pattern, excludes } of placedSources(image)) {
    const sender = tree.sender(context);
    const rules = parseIgnoreRules(excludes.join('\n'), image.dockerfile);
    for (const match of tree.matches(context.folder, pattern)) {
      if (context === image.context && omit.some((folder) => isWithin(folder, match))) continue;
      const takes: PathTest = (path) =>
        sender.sends(path) && (path === match || !rules.excludes(tree.relative(match, path)));
      gathering.addMatch(match, sender, takes);
    }
  }
}

/** A Dockerfile that is not understood may take anything that it is sent. */
function addContexts(gathering: Gathering, image: Blueprint, { tree, projects }: Ground): void {
  for (const context of contextsOf(image)) {
    const { folder } = context;
    const sender = tree.sender(context);
    gathering.addMatch(folder, sender, sender.sends);
    gathering.addEntries(folder, tree.filesAt(folder).filter(sender.sends));
    for (const project of projects.all) if (isWithin(folder, project.root)) gathering.copied.add(project);
  }
}
