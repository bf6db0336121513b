import { join } from 'node:path';
import { parentOf } from '../../files/paths.js';
import { readText } from '../../files/text.js';
import { Places } from '../../fingerprint/projects/places.js';
import { FileTree } from '../../fingerprint/files/tree.js';
import { SUBMODULE_MODE } from '../../git/file-states.js';
import { findRemote, webAddress } from '../../git/head.js';
import type { Checkout } from '../../git/run.js';
import { readWithoutNx, type Workspace } from '../../workspace/workspace.js';
import type { RepositoryFiles } from './builds/declared-build.js';

/** A workspace as `init` looks at it: by what git sees, with nothing installed. */
export interface Repository extends Workspace, RepositoryFiles {
  checkout: Checkout;
  tree: FileTree;
  places: Places;
  /** Whether git sees a file at this path, or any below it. */
  holds: (path: string) => boolean;
  isInSubmodule: (path: string) => boolean;
}

export async function readRepository(checkout: Checkout): Promise<Repository> {
  const { root } = checkout;
  const [workspace, remote] = await Promise.all([readWithoutNx(checkout), findRemote(checkout)]);
  const { files } = workspace.workingTree;
  const tree = new FileTree(root, files, workspace.projects);
  const isInSubmodule = (path: string): boolean =>
    path !== '' && (files.get(path)?.startsWith(SUBMODULE_MODE) === true || isInSubmodule(parentOf(path)));
  return {
    ...workspace,
    ...{ checkout, tree, isInSubmodule },
    places: new Places(tree, workspace.projects),
    paths: [...files.keys()].sort(),
    slug: /^https?:\/\/[^/]+\/(.+)/.exec(webAddress(remote?.url ?? '') ?? '')?.[1],
    variables: {},
    has: (path) => files.has(path),
    holds: (path) => tree.filesAt(path).length > 0,
    text: (path) => readText(join(root, path)) ?? '',
  };
}
