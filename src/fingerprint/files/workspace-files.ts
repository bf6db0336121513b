import { join } from 'node:path';
import { UsageError } from '../../errors/failure.js';
import { statsOf } from '../../files/expand.js';
import { isWithin, leavesRoot } from '../../files/paths.js';
import { ignoredAmong } from '../../git/ignored.js';
import { type Checkout, tryGit } from '../../git/run.js';
import { type FileStates, readWorkingTree } from '../../git/working-tree.js';
import { type Image, contextsOf } from '../../images/image.js';
import type { ConfiguredWorkspace } from '../../images/configured-workspace.js';
import { dependencyFinder } from '../../workspace/edges.js';
import type { Project, ProjectGraph } from '../../workspace/project.js';
import { changeIgnorer, type PathTest } from './exclusions.js';
import { remembered } from '../hash.js';
import { namedPaths } from './named-paths.js';
import { FileTree } from './tree.js';

/** A workspace's files, with what is known of them that is the same for every image. */
export interface WorkspaceFiles {
  tree: FileTree;
  projects: ProjectGraph;
  /** The projects that the root package.json depends on, directly or not. */
  rootNeeds: ReadonlySet<Project>;
  /** The projects that have an image. */
  shipped: ReadonlySet<Project | undefined>;
  /** The paths, among those that sources and `inputs` name, whose content git ignores. */
  gitIgnored: ReadonlySet<string>;
  /** Whether `ignoreChanges` or Nx's `production` input takes a file out. */
  isChangeIgnored: PathTest;
  /** Whether a file stays out of a project or a span of projects: it is ignored, or some image's Dockerfile. */
  isIgnoredOrDockerfile: PathTest;
  /** The files that count with a project. */
  filesOf(project: Project): readonly string[];
  /** The links among them. */
  linksOf(project: Project): readonly string[];
}

export async function readWorkspaceFiles(
  workspace: ConfiguredWorkspace,
  images: readonly Image[],
): Promise<WorkspaceFiles> {
  const { checkout, projects, manifest } = workspace;
  const contexts = [...new Set(images.flatMap(contextsOf).map(({ folder }) => folder))];
  const [outside, gitIgnored] = await Promise.all([
    readOutside(checkout, contexts.filter(leavesRoot)),
    ignoredAmong(checkout, [...new Set(images.flatMap(namedPaths))]),
  ]);
  for (const image of images) refuseMissingContext(checkout.root, image, gitIgnored);

  const states = outside.size > 0 ? new Map([...outside, ...workspace.files]) : workspace.files;
  const tree = new FileTree(checkout.root, states, projects);
  const dockerfiles = new Set(
    workspace.images.flatMap(({ dockerfile }) => [dockerfile, `${dockerfile}.dockerignore`]),
  );
  const isChangeIgnored = changeIgnorer(workspace);
  const isIgnoredOrDockerfile: PathTest = (path) => dockerfiles.has(path) || isChangeIgnored(path);
  const rootDependencies = dependencyFinder(projects.all)('', manifest).flatMap(
    (name) => projects.named(name) ?? [],
  );
  const [files, links] = [new Map<Project, string[]>(), new Map<Project, string[]>()];
  const filesOf = (project: Project): string[] =>
    remembered(files, project, () => tree.filesOf(project).filter((path) => !isIgnoredOrDockerfile(path)));
  return {
    tree,
    projects,
    gitIgnored,
    rootNeeds: projects.closure(rootDependencies),
    shipped: new Set(workspace.images.map(({ project }) => project)),
    isChangeIgnored,
    isIgnoredOrDockerfile,
    filesOf,
    linksOf: (project) =>
      remembered(links, project, () => filesOf(project).filter((path) => tree.isLink(path))),
  };
}

/** A git-ignored context is output, which a pipeline need not have built. */
function refuseMissingContext(root: string, image: Image, gitIgnored: ReadonlySet<string>): void {
  const missing = contextsOf(image).find(
    ({ folder }) => !gitIgnored.has(folder) && !statsOf(join(root, folder)),
  );
  if (missing) throw new UsageError(`The context of ${image.name}, ${missing.folder}, does not exist.`);
}

/** The files of contexts that are outside the workspace but in its repository. Any other is read as output is. */
async function readOutside(checkout: Checkout, folders: readonly string[]): Promise<FileStates> {
  if (folders.length === 0) return new Map();
  const top = (await tryGit(checkout, ['rev-parse', '--show-cdup'])).stdout.trim();
  const inRepository = folders.filter((folder) => !`${folder}/`.startsWith(`${top}../`));
  const above = folders.find((folder) => !inRepository.includes(folder) && isWithin(folder, ''));
  if (above !== undefined) {
    throw new UsageError(
      `Cannot tell what changed in the context ${above}: it holds the whole git repository and more. ` +
        'Use a folder of the repository, and name the others in buildContexts.',
    );
  }
  return inRepository.length > 0 ? readWorkingTree(checkout, inRepository) : new Map();
}
