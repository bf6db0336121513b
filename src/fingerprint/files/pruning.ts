import type { PathTest } from '../../files/globs.js';
import { parentOf } from '../../files/paths.js';
import type { Project, ProjectGraph } from '../../workspace/project.js';

/**
 * The folders that a pruned context leaves out, given the paths that it needs. A project that holds a needed one, or
 * lies in one, has to stay for the layout to be whole.
 */
export function omittedFolders(projects: ProjectGraph, needed: readonly string[]): string[] {
  const staying = new Set(needed.map((path) => outermostOwner(projects, path)));
  return projects.outermost.filter((project) => !staying.has(project)).map(({ root }) => root);
}

/** A test for whether a path is in one of the folders that are left out. */
export function omissionTest(omit: readonly string[]): PathTest {
  const folders = new Set(omit);
  const isOmitted: PathTest = (path) => path !== '' && (folders.has(path) || isOmitted(parentOf(path)));
  return isOmitted;
}

function outermostOwner(projects: ProjectGraph, path: string): Project | undefined {
  const owner = projects.ownerOf(path);
  return owner && (outermostOwner(projects, parentOf(owner.root)) ?? owner);
}
