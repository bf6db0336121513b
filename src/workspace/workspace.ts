import { join } from 'node:path';
import { pluginOptions, targetNameOf } from '../config/plugin-entry.js';
import { UsageError } from '../errors/failure.js';
import { type JsonObject, objectOf, parseJson, readJson } from '../files/json.js';
import type { Checkout } from '../git/run.js';
import { storedText } from '../git/stored.js';
import { readWorkingTree, type WorkingTree } from '../git/working-tree.js';
import { foldersWith, packageFolders, projectsFromManifests } from './manifests.js';
import { whyNxIsNeeded } from './needs-nx.js';
import { askNx, type NxGraph, projectsFromNx } from './nx-graph.js';
import { ProjectGraph } from './project.js';
import { readRootFiles, type RootFiles } from './root.js';
import { unreadImports } from './tsconfig-paths.js';

export interface Workspace extends RootFiles {
  projects: ProjectGraph;
  workingTree: WorkingTree;
  warnings: string[];
}

/** What a caller may have of a workspace already. */
export interface Known {
  /** Nx's project graph. It is used only where Nx would be asked. */
  graph?: NxGraph;
  workingTree?: Promise<WorkingTree>;
}

/** Reads a workspace's files and projects. */
export async function readWorkspace(checkout: Checkout, known: Known = {}): Promise<Workspace> {
  const rootFiles = readRootFiles(checkout.root);
  const workingTree = await (known.workingTree ?? readWorkingTree(checkout));
  const { files } = workingTree;
  if (files.size === 0) {
    throw new UsageError(`Cannot tell what changed in ${checkout.root}: git ignores that whole folder.`);
  }
  const absent = await readAbsentManifests(checkout, rootFiles, workingTree);
  const packages = projectsFromManifests(rootFiles, files.keys(), absent);
  const projectFiles = readProjectFiles(checkout.root, [...files.keys()]);
  const why = whyNxIsNeeded(rootFiles, packages, projectFiles, targetNameOf(pluginOptions(rootFiles.nxJson)));
  const projects =
    why === undefined
      ? packages.map((project) => ({
          ...project,
          targets: { ...project.targets, ...objectOf(projectFiles.get(project.root)?.targets) },
        }))
      : projectsFromNx(checkout.root, known.graph ?? (await askNx(checkout, why)), packages);
  const all = new ProjectGraph(projects);
  return { ...rootFiles, projects: all, workingTree, warnings: unreadImports(rootFiles, all) };
}

/** A sparse checkout may leave out whole packages. They stay in the graph, so that it shows which images need them. */
async function readAbsentManifests(
  checkout: Checkout,
  rootFiles: RootFiles,
  { sparse }: WorkingTree,
): Promise<Map<string, JsonObject>> {
  const manifests = new Map<string, JsonObject>();
  for (const folder of sparse.size > 0 ? packageFolders(rootFiles, sparse.keys()) : []) {
    const path = `${folder}/package.json`;
    manifests.set(
      folder,
      parseJson((await storedText(checkout, path, 'index'))?.replace(/^\uFEFF/, '') ?? '{}', path),
    );
  }
  return manifests;
}

/** Each project.json among `paths`, by its folder. */
export function readProjectFiles(root: string, paths: readonly string[]): Map<string, JsonObject> {
  const folders = [...(paths.includes('project.json') ? [''] : []), ...foldersWith('project.json', paths)];
  return new Map(
    folders.flatMap((folder): [string, JsonObject][] => {
      try {
        const config = readJson(join(root, folder, 'project.json'));
        return config ? [[folder, config]] : [];
      } catch (error) {
        // Without Nx, a file of this name can be anything. With a .nxignore, Nx has to say whether it is hidden.
        if (!paths.includes('nx.json')) return [];
        if (!paths.includes('.nxignore')) throw error;
        return [[folder, { unreadable: true }]];
      }
    }),
  );
}
