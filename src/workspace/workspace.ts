import { join } from 'node:path';
import { pluginOptions, targetNameOf } from '../config/plugin-entry.js';
import { UsageError } from '../errors/failure.js';
import { type JsonObject, objectOf, readJson } from '../files/json.js';
import type { Checkout } from '../git/run.js';
import { type FileStates, readWorkingTree } from '../git/working-tree.js';
import { foldersWith, projectsFromManifests } from './manifests.js';
import { whyNxIsNeeded } from './needs-nx.js';
import { askNx, type NxGraph, projectsFromNx } from './nx-graph.js';
import { ProjectGraph } from './project.js';
import { readRootFiles, type RootFiles } from './root.js';
import { unreadImports } from './tsconfig-paths.js';

export interface Workspace extends RootFiles {
  projects: ProjectGraph;
  files: FileStates;
  warnings: string[];
}

/** What a caller may have of a workspace already. */
export interface Known {
  /** Nx's project graph. It is used only where Nx would be asked. */
  graph?: NxGraph;
  files?: Promise<FileStates>;
}

/** Reads a workspace's files and projects. */
export async function readWorkspace(checkout: Checkout, known: Known = {}): Promise<Workspace> {
  const rootFiles = readRootFiles(checkout.root);
  const files = await (known.files ?? readWorkingTree(checkout));
  if (files.size === 0) {
    throw new UsageError(`Cannot tell what changed in ${checkout.root}: git ignores that whole folder.`);
  }
  const packages = projectsFromManifests(rootFiles, files.keys());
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
  return { ...rootFiles, projects: all, files, warnings: unreadImports(rootFiles, all) };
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
