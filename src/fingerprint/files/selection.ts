import { parseIgnoreRules } from '../../files/dockerignore.js';
import { fixedPart } from '../../files/expand.js';
import { isWithin, parentOf } from '../../files/paths.js';
import { type Image, contextsOf } from '../../images/image.js';
import type { LeftOut } from '../../lockfile/index.js';
import type { Project } from '../../workspace/project.js';
import { optionTest, type PathTest } from '../../files/globs.js';
import { hasRootManifestOnly, packagesOfOthers } from '../projects/root-packages.js';
import { findUsed, isRootSetting, type Used } from '../projects/used.js';
import { FileCollector } from './collector.js';
import { addGitIgnored, machineWaiver, type UncountedPath } from './git-ignored.js';
import { filesMatching, inputGlobs } from './input-globs.js';
import { namedPaths, placedSources } from './named-paths.js';
import { omittedFolders } from './pruning.js';
import { RELEASE_NOTES } from './unread.js';
import type { WorkspaceFiles } from './workspace-files.js';

/** The files that count for one image. */
export interface Selection extends Pick<
  FileCollector,
  'files' | 'outputs' | 'copied' | 'folders' | 'ignored' | 'unread'
> {
  /** The image's project and those that it depends on or uses, each of which counts whole. */
  projects: Set<Project>;
  /** The projects whose builds outside Docker write output that it takes. */
  built: Set<Project>;
  /** Reads its code when first called. */
  used: () => Used;
  /** The files that `inputs` matches. */
  asked: Set<string>;
  /** Whether `ignoreFiles` takes a file out. */
  isIgnored: PathTest;
  /** The packages that do not count, of the package.json in a folder; unset where all do. */
  leftOut?: LeftOut;
  /** The globs of `inputs` that match none. */
  unmatched: string[];
  /** Git-ignored paths that a source or `inputs` names, and that hold nothing. */
  absent: string[];
  /** The output of builds that it would take along, and that holds nothing. */
  unbuilt: string[];
  uncounted: UncountedPath[];
  /** The folders of the projects that a pruned context leaves out. */
  omit: string[];
}

/** Decides which files count for an image. docs/changes.md states the rules. */
export function selectFiles(image: Image, workspaceFiles: WorkspaceFiles): Selection {
  const { options, project, analysis } = image;
  if (options.context !== 'pruned' || !project || analysis.notUnderstood.length > 0)
    return select(image, workspaceFiles, []).selection;
  const installed = workspaceFiles.dependenciesOf();
  const projects = [...installed.closure([project]), ...installed.ofRoot()];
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
  const { tree, gitIgnored } = workspaceFiles;
  const asked = new Set<string>();
  const matchesIgnoreFiles = optionTest(image.options.ignoreFiles);
  const isIgnored: PathTest = (path) => matchesIgnoreFiles(path) && !asked.has(path);
  const isOmitted: PathTest = (path) => omit.some((folder) => isWithin(folder, path));
  const collector = new FileCollector(image, workspaceFiles, isIgnored);
  const unmatched = addInputs(collector, asked, image, workspaceFiles);
  const passedOver = addSources(collector, image, workspaceFiles, isOmitted);
  if (image.analysis.notUnderstood.length > 0) addContexts(collector, image, workspaceFiles);

  const outputs = workspaceFiles
    .outputsOf(image)
    .filter(({ path, taken }) => taken !== 'stage' && !isIgnored(path));
  const writers = outputs.flatMap(({ project }) => project ?? []);
  const built = workspaceFiles.dependenciesOf(image).closure(writers);
  addBuildInputs(collector, built, workspaceFiles);
  const { projects, used } = addProjects(collector, image, { built, omit }, workspaceFiles);
  const isUsed = (project: Project): boolean => !image.project || projects.has(project);
  const uncounted = [...passedOver, ...addGitIgnored(collector, workspaceFiles, { isUsed, isOmitted })];

  const named = new Set([...namedPaths(image), ...inputGlobs(image).map(({ base }) => base)]);
  const absent = [...named].filter(
    (path) => gitIgnored.has(path) && !isIgnored(path) && tree.holdsNothing(path),
  );
  const unbuilt = outputs
    .filter(({ path, taken }) => taken === 'final' && tree.holdsNothing(path))
    .map(({ path }) => path);
  const { files, copied, folders, ignored, unread, destinations } = collector;
  return {
    selection: {
      ...{ files, outputs: collector.outputs, copied, folders, ignored, unread },
      ...{ projects, built, used, asked, isIgnored, unmatched, absent, unbuilt, uncounted, omit },
      leftOut: packagesLeftOut(image, used, copied, workspaceFiles),
    },
    reached: [...asked, ...destinations],
  };
}

/** Adds to `asked` what `inputs` matches, and gives the globs that match nothing. */
function addInputs(
  collector: FileCollector,
  asked: Set<string>,
  image: Image,
  { tree, gitIgnored }: WorkspaceFiles,
): string[] {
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
  return unmatched;
}

/** Gives what wildcards match of `node_modules` and its like. */
function addSources(
  collector: FileCollector,
  image: Image,
  { tree }: WorkspaceFiles,
  isOmitted: PathTest,
): UncountedPath[] {
  const passedOver: UncountedPath[] = [];
  for (const { context, pattern, excludes, isFinal } of placedSources(image)) {
    const filter = tree.filterOf(context);
    const rules = excludes.length > 0 ? parseIgnoreRules(excludes.join('\n'), image.dockerfile) : undefined;
    const { paths, links } = tree.matches(context.folder, pattern);
    for (const link of links) if (filter.sends(link)) collector.addLink(link);
    if (links.length > 0) collector.destinations.push(...paths);
    for (const match of paths) {
      if (context === image.context && isOmitted(match)) continue;
      const takes: PathTest = (path) =>
        filter.sends(path) && (path === match || rules?.sentTo(tree.relative(match, path)) !== 'none');
      const isNamed =
        pattern.split('/').some((name) => machineWaiver(name)) || tree.filesAt(match).length > 0;
      const waiver = isNamed ? undefined : machineWaiver(match);
      if (waiver === undefined) collector.addMatch(match, { filter, takes, isFinal });
      else
        passedOver.push({ path: match, waiver, copy: { folder: parentOf(match), filter, takes, isFinal } });
    }
  }
  return passedOver;
}

/** A Dockerfile that is not understood may take anything that it is sent, into any stage. */
function addContexts(collector: FileCollector, image: Image, { tree, projects }: WorkspaceFiles): void {
  for (const context of contextsOf(image)) {
    const { folder } = context;
    const filter = tree.filterOf(context);
    collector.addMatch(folder, { filter, takes: filter.sends, isFinal: true });
    for (const path of tree.filesAt(folder).filter(filter.sends)) {
      const cut = path.indexOf('/', path.startsWith(folder) ? folder.length + 1 : 0);
      collector.addFile(path, cut < 0 ? path : path.slice(0, cut));
    }
    for (const project of projects.all) if (isWithin(folder, project.root)) collector.copied.add(project);
  }
}

/** While a build's output is absent, what the build reads has to stand for it. */
function addBuildInputs(
  collector: FileCollector,
  built: ReadonlySet<Project>,
  { tree, builds, waiverOf }: WorkspaceFiles,
): void {
  if (built.size === 0) return;
  for (const path of tree.rootFiles.filter(isRootSetting)) collector.addFile(path, path);
  for (const glob of new Set([...built].flatMap((project) => builds.globsOf(project)))) {
    // Git-ignored files are left out, since they may be absent with the output.
    const files = tree.filesAt(fixedPart(glob.replace(/[{(!]/, '*'))).filter(optionTest([glob]));
    for (const path of files) if (path === glob || !waiverOf(path)) collector.addFile(path, glob);
  }
}

/** Finds the projects that count whole, and adds the files outside them that they use. */
function addProjects(
  collector: FileCollector,
  image: Image,
  { built, omit }: Pick<Selection, 'built' | 'omit'>,
  workspaceFiles: WorkspaceFiles,
): Pick<Selection, 'projects' | 'used'> {
  const { tree, shipped } = workspaceFiles;
  const dependencies = workspaceFiles.dependenciesOf(image);
  const spans = collector.folders.map(({ folder }) => folder).filter((folder) => tree.spansProjects(folder));
  const isSpanned = ({ root }: Project): boolean => spans.some((folder) => isWithin(folder, root));
  const needed = dependencies.closure([
    ...(image.project ? [image.project, ...[...collector.copied].filter(isSpanned)] : []),
    ...built,
  ]);
  // What the root depends on, such as a shared compiler configuration, takes part in every install and build.
  if (collector.files.has('package.json') || built.size > 0) {
    for (const project of dependencies.ofRoot()) if (!shipped.has(project)) needed.add(project);
  }
  const spanned = workspaceFiles.projects.all.filter(
    (project) => isSpanned(project) && !omit.includes(project.root),
  );
  let found: Used | undefined;
  const used = (): Used =>
    (found ??= findUsed(
      image,
      [...needed, ...(image.project ? [] : spanned)],
      { spans, omit },
      workspaceFiles,
    ));
  const projects = new Set(needed);
  const hasWaived = (project: Project): boolean =>
    workspaceFiles.filesOf(project).length < tree.filesOf(project).length;
  // Reading code takes long, and finds nothing where all that the build can see counts already.
  const seesMore =
    collector.passesOver || spanned.some((project) => !needed.has(project) || hasWaived(project));
  if (built.size > 0 || (spans.length > 0 && seesMore)) {
    for (const project of used().projects)
      if (built.size > 0 || (image.project && isSpanned(project))) projects.add(project);
    addUsedFiles(collector, used(), built.size > 0, workspaceFiles);
  }
  for (const project of projects) {
    if (project.root === '') collector.addEntries('', tree.filesOf(undefined), true);
    for (const link of workspaceFiles.linksOf(project)) collector.follow(link);
  }
  return { projects, used };
}

/** Adds the files that code or instructions name: those that a source takes, and with `all` the others too. */
function addUsedFiles(
  collector: FileCollector,
  used: Used,
  all: boolean,
  { tree, waiverOf }: WorkspaceFiles,
): void {
  const isTaken: PathTest = (path) =>
    collector.folders.some(({ folder, takes }) => isWithin(folder, path) && takes(path));
  const notes = used.mentions(RELEASE_NOTES)
    ? [...used.projects].map(({ root }) => `${root}/${RELEASE_NOTES}`)
    : [];
  for (const path of [...used.files, ...notes.filter((each) => tree.states.has(each))]) {
    if (waiverOf(path) !== 'other-dockerfile' && (all || isTaken(path))) collector.addFile(path, path);
  }
  const isNamed = (name: string): boolean =>
    name.includes('/') ? [...used.files].some((path) => isWithin(name, path)) : used.mentions(name);
  const names = new Set([...new Set(collector.unread.values())].filter(isNamed));
  for (const [path, name] of collector.unread) if (names.has(name)) collector.addFile(path, name);
}

function packagesLeftOut(
  image: Image,
  used: () => Used,
  copied: ReadonlySet<Project>,
  workspaceFiles: WorkspaceFiles,
): LeftOut | undefined {
  const { ignoredAt } = workspaceFiles.dependenciesOf(image);
  const canTell = image.analysis.notUnderstood.length === 0 && hasRootManifestOnly(image, workspaceFiles);
  const ofOthers = canTell ? packagesOfOthers(used(), copied, workspaceFiles) : [];
  if (ofOthers.length === 0 && !image.options.ignorePackages?.length) return undefined;
  const ofRoot = new Set([...ignoredAt(''), ...ofOthers]);
  return (folder) => (folder === '' ? ofRoot : ignoredAt(folder));
}
