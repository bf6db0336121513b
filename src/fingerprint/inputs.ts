import type { FileStates } from '../git/working-tree.js';
import type { ConfiguredWorkspace } from '../images/configured-workspace.js';
import type { Image } from '../images/image.js';
import { argumentParts } from './arguments.js';
import { readCountedFiles } from './files/counted-files.js';
import { hashOf } from './hash.js';
import { mapInTurns } from './in-turns.js';
import { type CountedLockfile, lockfileCounter, packageParts } from './packages.js';
import type { Parts } from './parts.js';

/** What goes into an image from the workspace: its files, packages and arguments. Its base images are not among them. */
export interface Inputs {
  image: Image;
  parts: Parts;
  /** Git-ignored paths that the Dockerfile or `inputs` names, and that hold nothing. */
  absent: string[];
  /** The globs of `inputs` that match no file. */
  unmatched: string[];
  /** The folders that a pruned context leaves out. */
  omit: string[];
  /** The lists behind the parts. They can be long, so they are made on request. */
  details(): { projects: string[]; files: FileStates; lockfiles: CountedLockfile[] };
}

/** Needs no registry and no engine. */
export async function readInputs(
  workspace: ConfiguredWorkspace,
  images: readonly Image[],
): Promise<Inputs[]> {
  const countLockfiles = lockfileCounter(workspace);
  return mapInTurns(await readCountedFiles(workspace, images), ([image, files]): Inputs => {
    const { selection } = files;
    const counted = countLockfiles(image, selection);
    const names = counted.map(({ name }) => name);
    const parts: Parts = {
      dockerfile: hashOf(image.text),
      ...files.parts(names),
      ...packageParts(counted),
      ...argumentParts(image, workspace.checkout.env),
    };
    const details: Inputs['details'] = () => {
      const lockfiles = countLockfiles(image, selection);
      const whole = lockfiles.flatMap(({ name, problem }) => (problem === undefined ? [] : name));
      return {
        projects: [...selection.projects].map(({ name }) => name).sort(),
        files: files.states(names, [image.dockerfile, ...whole]),
        lockfiles,
      };
    };
    return {
      image,
      parts,
      absent: selection.absent,
      unmatched: selection.unmatched,
      omit: selection.omit,
      details,
    };
  });
}
