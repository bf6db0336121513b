import { type Importer, type Lockfile, LOCKFILE_NAMES, readLockfile } from '../lockfile/index.js';
import type { Project } from '../workspace/project.js';
import type { Workspace } from '../workspace/workspace.js';

/** Gives a function that reads the workspace's lockfiles. They are parsed once, if at all. */
export function lockfilesOf(workspace: Workspace): () => readonly Lockfile[] {
  const { root, workingTree, projects } = workspace;
  let lockfiles: Lockfile[] | undefined;
  return () =>
    (lockfiles ??= LOCKFILE_NAMES.filter((name) => workingTree.files.has(name)).map((name) =>
      readLockfile(root, name, importersOf(workspace, projects.all)),
    ));
}

/** The root, and those of some projects that are packages. */
export function importersOf(
  { manifest }: Pick<Workspace, 'manifest'>,
  projects: Iterable<Project>,
): Importer[] {
  return [
    { root: '', manifest: manifest ?? {} },
    ...[...projects].flatMap((project) =>
      project.manifest && project.root !== '' ? { root: project.root, manifest: project.manifest } : [],
    ),
  ];
}
