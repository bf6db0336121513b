import { Failure } from '../errors/failure.js';
import { type Inputs, readInputs } from '../fingerprint/inputs.js';
import { differences } from '../fingerprint/parts.js';
import { linesOf, tryGit } from '../git/run.js';
import { type FileStates, readWorkingTree } from '../git/working-tree.js';
import type { Session } from './session.js';

/**
 * Fails where a file of a built image was edited, added or removed since it was fingerprinted: an image of other files
 * than its fingerprint stands for would be trusted for ever after.
 */
export async function refuseEditedFiles(session: Session, before: Inputs): Promise<void> {
  const { checkout, workspace } = session;
  const { image, parts } = before;
  const files = await readWorkingTree(checkout);
  const isOutsideTree = (key: string): boolean => /^(?:output:|path:\.\.)/.test(key);
  if (changedPaths(workspace.files, files).length === 0 && !Object.keys(parts).some(isOutsideTree)) return;

  const [now = before] = await readInputs({ ...session, workspace: { ...workspace, files } }, [image]);
  const changedParts = differences(parts, now.parts);
  if (changedParts.length === 0) return;
  const tracked = new Set(linesOf((await tryGit(checkout, ['ls-files', '-z'])).stdout, '\0'));
  // An untracked file of no project, such as the log of this very run, is let through.
  const isStray = (path: string): boolean =>
    !workspace.projects.ownerOf(path) && !tracked.has(path) && (files.has(path) || workspace.files.has(path));
  const path =
    changedPaths(before.details().files, now.details().files).find((file) => !isStray(file)) ??
    changedParts.find((key) => key.startsWith('lockfile:'))?.slice('lockfile:'.length);
  if (path !== undefined)
    throw new Failure(`Cannot release ${image.name}: ${path} changed while it was built. Run this again.`);
}

function changedPaths(before: FileStates, after: FileStates): string[] {
  return [
    ...[...after].flatMap(([path, state]) => (before.get(path) === state ? [] : path)),
    ...[...before.keys()].filter((path) => !after.has(path)),
  ];
}
