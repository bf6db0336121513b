import type { Image } from '../images/image.js';
import type { Project } from '../workspace/project.js';
import type { Workspace } from '../workspace/workspace.js';
import { hashEach, remembered } from './hash.js';
import { type Importer, type Lockfile, LOCKFILE_NAMES, readLockfile } from '../lockfile/index.js';
import type { Selection } from './files/selection.js';
import type { Parts } from './parts.js';

export interface CountedLockfile {
  name: string;
  /** Why it counts whole. */
  problem?: string;
  /** One for each package or setting that counts. */
  lines: string[];
}

export function packageParts(lockfiles: readonly CountedLockfile[]): Parts {
  return hashEach(
    'lockfile',
    lockfiles.map(({ name, lines }) => [name, lines.join('\n')]),
  );
}

/** Gives a function that says what the workspace's lockfiles resolve for an image. Each is parsed once, if at all. */
export function lockfileCounter(
  workspace: Workspace,
): (image: Image, selection: Selection) => CountedLockfile[] {
  const { root, manifest, files, projects } = workspace;
  const importersOf = (chosen: Iterable<Project>): Importer[] => [
    { root: '', manifest: manifest ?? {} },
    ...[...chosen].flatMap((project) =>
      project.manifest && project.root !== '' ? { root: project.root, manifest: project.manifest } : [],
    ),
  ];
  const names = LOCKFILE_NAMES.filter((name) => files.has(name));
  const lockfiles = new Map<string, Lockfile>();
  return (image, selection) =>
    names
      // An image of no project installs nothing of ours unless it takes the lockfile, and then may install any of it.
      .filter((name) => image.project !== undefined || selection.files.has(name))
      .map((name) => {
        const lockfile = remembered(lockfiles, name, () =>
          readLockfile(root, name, importersOf(projects.all)),
        );
        const chosen = image.project ? new Set([...selection.projects, ...selection.copied]) : projects.all;
        const lines = lockfile.resolve(importersOf(chosen));
        return { name, problem: lockfile.problem, lines };
      });
}
