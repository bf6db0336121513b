import { leavesRoot } from '../files/paths.js';
import { ignoredAmong } from '../git/ignored.js';
import { type Checkout, tryGit } from '../git/run.js';
import { type FileStates, LINK_MODE, readStates, readWorkingTree } from '../git/working-tree.js';
import type { Blueprint } from '../images/blueprint.js';
import type { Catalog } from '../images/catalog.js';
import { dependencyFinder } from '../workspace/edges.js';
import type { Project } from '../workspace/project.js';
import { countedArguments, countedOptions } from './arguments.js';
import { changeIgnorer } from './exclusions.js';
import { hashOf, remembered } from './hash.js';
import { namedPaths } from './named-paths.js';
import { type CountedLockfile, lockfileCounter } from './packages.js';
import type { Parts } from './parts.js';
import { type Ground, type Selection, selectFiles } from './selection.js';
import { type Sender, Tree } from './tree.js';

/** What goes into an image from the workspace. Its base images are added once they have been looked up. */
export interface Inputs {
  image: Blueprint;
  parts: Parts;
  /** Git-ignored paths that the Dockerfile names, and that hold nothing. */
  absent: string[];
  /** The folders that a pruned context leaves out. */
  omit: string[];
  /** The lists behind the parts. They can be long, so they are made on request. */
  details(): { projects: string[]; files: FileStates; lockfiles: CountedLockfile[] };
}

export async function readInputs(catalog: Catalog, images: readonly Blueprint[]): Promise<Inputs[]> {
  const { checkout, workspace } = catalog;
  const ground = await readGround(catalog, images);
  const selections = images.map((image) => ({ image, selection: selectFiles(image, ground) }));
  const outputs = await readStates(checkout, [
    ...new Set(selections.flatMap(({ selection }) => [...selection.outputs.keys()])),
  ]);
  const stateOf = (path: string): string => ground.tree.states.get(path) ?? outputs.get(path) ?? 'gone';
  const countLockfiles = lockfileCounter(workspace);

  const ownFiles = new Map<Project, string[]>();
  const filesOf = (project: Project): string[] =>
    remembered(ownFiles, project, () =>
      ground.tree.filesOf(project).filter((path) => !ground.isPassedOver(path)),
    );
  const projectHashes = new Map<Sender, Map<Project, string>>();
  // A project's file counts even where it is not sent, since what is sent may be built from it.
  const hashProject = (project: Project, sender: Sender): string =>
    remembered(
      remembered(projectHashes, sender, () => new Map()),
      project,
      () =>
        hashOf(
          filesOf(project)
            .map((path) => `${path}\0${stateOf(path)} ${sender.sends(path)}\0`)
            .join(''),
        ),
    );

  return selections.map(({ image, selection }): Inputs => {
    const lockfiles = (): CountedLockfile[] => countLockfiles(image, selection);
    const counted = lockfiles();
    const projects = [...selection.projects].filter(({ root }) => root !== '');
    const extras = [...selection.files].filter(
      ([path]) =>
        !counted.some(({ name }) => name === path) && !isCountedWithProject(path, selection, ground),
    );
    const parts: Parts = { dockerfile: hashOf(image.text) };
    const sender = ground.tree.sender(image.context);
    for (const project of projects) parts[`project:${project.name}`] = hashProject(project, sender);
    Object.assign(
      parts,
      hashGroups('path', extras, stateOf),
      hashGroups('output', [...selection.outputs], stateOf),
    );
    for (const path of selection.absent) parts[`output:${path}`] = hashOf('absent');
    for (const { name, lines } of counted) parts[`lockfile:${name}`] = hashOf(lines.join('\n'));
    for (const [name, value] of Object.entries(countedArguments(image))) parts[`arg:${name}`] = hashOf(value);
    for (const [name, value] of Object.entries(countedOptions(image)))
      parts[`option:${name}`] = hashOf(JSON.stringify(value));

    const details: Inputs['details'] = () => {
      const whole = lockfiles().flatMap(({ name, problem }) => (problem === undefined ? [] : name));
      const paths = [
        ...projects.flatMap(filesOf),
        ...extras.map(([path]) => path),
        ...selection.outputs.keys(),
        ...whole,
      ];
      const sorted = [...new Set([image.dockerfile, ...paths])].sort();
      return {
        projects: [...selection.projects].map(({ name }) => name).sort(),
        files: new Map(sorted.map((path) => [path, stateOf(path)])),
        lockfiles: lockfiles(),
      };
    };
    return { image, parts, absent: [...selection.absent], omit: selection.omit, details };
  });
}

function isCountedWithProject(path: string, selection: Selection, ground: Ground): boolean {
  const owner = ground.projects.ownerOf(path);
  return owner !== undefined && selection.projects.has(owner) && !ground.isPassedOver(path);
}

function hashGroups(
  kind: string,
  files: [path: string, group: string][],
  stateOf: (path: string) => string,
): Parts {
  const groups = new Map<string, string[]>();
  for (const [path, group] of files) remembered(groups, group, () => []).push(`${path}\0${stateOf(path)}\0`);
  return Object.fromEntries(
    [...groups].map(([group, lines]) => [`${kind}:${group}`, hashOf(lines.sort().join(''))]),
  );
}

async function readGround(
  { checkout, workspace, images: all }: Catalog,
  images: readonly Blueprint[],
): Promise<Ground> {
  const { projects, manifest } = workspace;
  const [outside, gitIgnored] = await Promise.all([
    readOutside(checkout, images),
    ignoredAmong(checkout, [...new Set(images.flatMap(namedPaths))]),
  ]);
  const tree = new Tree(
    checkout.root,
    outside.size > 0 ? new Map([...outside, ...workspace.files]) : workspace.files,
    projects,
  );
  const dockerfiles = new Set(all.flatMap(({ dockerfile }) => [dockerfile, `${dockerfile}.dockerignore`]));
  const isIgnored = changeIgnorer(workspace);
  const rootDependencies = dependencyFinder(projects.all)('', manifest).flatMap(
    (name) => projects.named(name) ?? [],
  );
  const links = new Map<Project, string[]>();
  return {
    tree,
    projects,
    gitIgnored,
    rootNeeds: projects.closure(rootDependencies),
    shipped: new Set(all.map(({ project }) => project)),
    isPassedOver: (path) => dockerfiles.has(path) || isIgnored(path),
    linksOf: (project) =>
      remembered(links, project, () =>
        tree
          .filesOf(project)
          .filter((path) => tree.states.get(path)?.startsWith(LINK_MODE) && !isIgnored(path)),
      ),
  };
}

/** The files of contexts that are outside the workspace but in its repository. Any other is read as output is. */
async function readOutside(checkout: Checkout, images: readonly Blueprint[]): Promise<FileStates> {
  const contexts = images.flatMap(({ context, namedContexts }) => [context, ...namedContexts.values()]);
  const folders = [...new Set(contexts.map(({ folder }) => folder))].filter(leavesRoot);
  if (folders.length === 0) return new Map();
  const top = (await tryGit(checkout, ['rev-parse', '--show-cdup'])).stdout.trim();
  const inRepository = folders.filter((folder) => !`${folder}/`.startsWith(`${top}../`));
  return inRepository.length > 0 ? readWorkingTree(checkout, inRepository) : new Map();
}
