import { baseName, isWithin } from '../../files/paths.js';
import type { Project } from '../../workspace/project.js';
import type { PathTest } from '../../files/globs.js';
import type { Waiver } from '../waivers.js';
import type { CopiedFolder, FileCollector } from './collector.js';
import { unreadEntry } from './unread.js';
import type { WorkspaceFiles } from './workspace-files.js';

/** A git-ignored file or folder that a copied folder holds, and that does not count. */
export interface UncountedPath {
  path: string;
  waiver: Waiver;
  copy: CopiedFolder;
}

const TOOL_STATE = /(?:^|\/)(?:\.git|\.nx|\.turbo|lerna-debug\.log)(?:\/|$)/;

/** Why a path that git does not see never counts, unless it is named outright. It differs from machine to machine. */
export function machineWaiver(path: string): Waiver | undefined {
  return baseName(path) === 'node_modules' ? 'installed' : TOOL_STATE.test(path) ? 'tool-state' : undefined;
}

/**
 * Counts the git-ignored files of the copied folders that reach the final image, and gives the others. `isUsed` says which
 * projects count where a folder spans them.
 */
export function addGitIgnored(
  collector: FileCollector,
  { tree, projects, workingTree }: WorkspaceFiles,
  { isUsed, isOmitted }: { isUsed: (project: Project) => boolean; isOmitted: PathTest },
): UncountedPath[] {
  const waiverOf = (path: string, { folder, isFinal }: CopiedFolder): Waiver | undefined => {
    const owner = projects.ownerOf(path);
    const spans = tree.spansProjects(folder);
    if (spans && owner && !isUsed(owner)) return 'unused-project';
    if (spans && unreadEntry(path, isFinal)) return 'unread';
    return machineWaiver(path) ?? (isFinal ? undefined : 'git-ignored');
  };
  return collector.folders.flatMap((copy) =>
    [...workingTree.ignored, '.git'].flatMap((path): UncountedPath[] => {
      if (!isWithin(copy.folder, path) || copy.filter.sendsNothingOf(path) || isOmitted(path)) return [];
      const waiver = waiverOf(path, copy);
      if (waiver === undefined) collector.addOutput(path, copy);
      return waiver === undefined ? [] : [{ path, waiver, copy }];
    }),
  );
}

/** The files of an uncounted path that the source gets, other than those that count for another reason. */
export function* filesTakenOf(
  { path, copy }: UncountedPath,
  { tree }: WorkspaceFiles,
  counted: ReadonlyMap<string, unknown>,
): Generator<string> {
  for (const file of tree.walk(path, copy.filter.sendsNothingOf))
    if (copy.takes(file) && !counted.has(file) && !tree.states.has(file)) yield file;
}
