import { parseIgnoreRules } from '../../files/dockerignore.js';
import { isWithin } from '../../files/paths.js';
import { type Image, contextsOf } from '../../images/image.js';
import type { Project } from '../../workspace/project.js';
import { isIncidental, type PathTest } from './exclusions.js';
import { FileCollector } from './collector.js';
import type { WorkspaceFiles } from './workspace-files.js';
import { filesMatching, inputGlobs } from './input-globs.js';
import { namedPaths, placedSources } from './named-paths.js';
import { omittedFolders } from './pruning.js';

/** The files that count for one image. */
export interface Selection extends Pick<FileCollector, 'files' | 'outputs' | 'copied' | 'folders'> {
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
export function selectFiles(image: Image, workspaceFiles: WorkspaceFiles): Selection {
  const { options, project, analysis } = image;
  if (options.context !== 'pruned' || !project || analysis.notUnderstood.length > 0)
    return select(image, workspaceFiles, []).selection;
  const projects = [...workspaceFiles.projects.closure([project]), ...workspaceFiles.rootNeeds];
  const needed = [...projects.map(({ root }) => root), ...namedPaths(image)];
  // A link or `inputs` can bring a project back, and a wildcard then matches more.
  for (let omit = omittedFolders(workspaceFiles.projects, needed); ;) {
    const { selection, reached } = select(image, workspaceFiles, omit);
    omit = omittedFolders(workspaceFiles.projects, [...needed, ...reached]);
    if (omit.length >= selection.omit.length) return selection;
  }
}

function select(
  image: Image,
  workspaceFiles: WorkspaceFiles,
  omit: string[],
): { selection: Selection; reached: string[] } {
  const { tree, gitIgnored, rootNeeds, shipped } = workspaceFiles;
  const collector = new FileCollector(image, workspaceFiles);
  const { asked, unmatched } = addInputs(collector, image, workspaceFiles);
  addSources(collector, image, workspaceFiles, omit);
  if (image.analysis.notUnderstood.length > 0) addContexts(collector, image, workspaceFiles);

  const projects = workspaceFiles.projects.closure(image.project ? [image.project] : []);
  // What the root depends on, such as a shared compiler configuration, takes part in every install and build.
  if (collector.files.has('package.json')) {
    for (const project of rootNeeds) if (!shipped.has(project)) projects.add(project);
  }
  for (const project of projects) {
    if (project.root === '')
      collector.addEntries(
        '',
        tree.filesOf(undefined).filter((path) => !isIncidental(path)),
      );
    for (const link of workspaceFiles.linksOf(project)) collector.follow(link);
  }

  const named = new Set([...namedPaths(image), ...inputGlobs(image).map(({ base }) => base)]);
  const absent = [...named].filter((path) => gitIgnored.has(path) && tree.holdsNothing(path));
  const { files, outputs, copied, folders, destinations } = collector;
  return {
    selection: { projects, files, outputs, copied, folders, asked, unmatched, absent, omit },
    reached: [...asked, ...destinations],
  };
}

function addInputs(
  collector: FileCollector,
  image: Image,
  { tree, gitIgnored }: WorkspaceFiles,
): Pick<Selection, 'asked' | 'unmatched'> {
  const asked = new Set<string>();
  const unmatched: string[] = [];
  for (const input of inputGlobs(image)) {
    const paths = filesMatching(input, tree);
    if (paths.length === 0 && !gitIgnored.has(input.base)) unmatched.push(input.glob);
    for (const path of paths) {
      asked.add(path);
      if (tree.states.has(path)) collector.addFile(path, input.glob);
      else collector.outputs.set(path, gitIgnored.has(input.base) ? input.base : input.glob);
    }
  }
  return { asked, unmatched };
}

function addSources(
  collector: FileCollector,
  image: Image,
  { tree }: WorkspaceFiles,
  omit: readonly string[],
): void {
  for (const { context, pattern, excludes } of placedSources(image)) {
    const filter = tree.filterOf(context);
    const rules = parseIgnoreRules(excludes.join('\n'), image.dockerfile);
    for (const match of tree.matches(context.folder, pattern)) {
      if (context === image.context && omit.some((folder) => isWithin(folder, match))) continue;
      const takes: PathTest = (path) =>
        filter.sends(path) && (path === match || !rules.excludes(tree.relative(match, path)));
      collector.addMatch(match, filter, takes);
    }
  }
}

/** A Dockerfile that is not understood may take anything that it is sent. */
function addContexts(collector: FileCollector, image: Image, { tree, projects }: WorkspaceFiles): void {
  for (const context of contextsOf(image)) {
    const { folder } = context;
    const filter = tree.filterOf(context);
    collector.addMatch(folder, filter, filter.sends);
    collector.addEntries(folder, tree.filesAt(folder).filter(filter.sends));
    for (const project of projects.all) if (isWithin(folder, project.root)) collector.copied.add(project);
  }
}
