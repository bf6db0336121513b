import { isWithin, leavesRoot } from '../files/paths.js';
import { ignoredAmong } from '../git/ignored.js';
import type { Checkout } from '../git/run.js';
import type { CopiedFolder } from './gathering.js';
import type { Ground } from './ground.js';
import type { Selection } from './selection.js';

const NEVER_SEEN = /(?:^|\/)(?:node_modules|\.git)(?:\/|$)/;

/**
 * Gives a function that lists, for an image, how its ignore rules treat what git does not see: a rule for `.env` or
 * `dist` changes what a copied folder holds, though no counted file moves. The disk differs from machine to machine,
 * so each rule gives a sample path in each copied folder, and the samples that git would ignore count.
 */
export async function readUnseenRules(
  checkout: Checkout,
  ground: Ground,
  selections: readonly Selection[],
): Promise<(selection: Selection) => string[]> {
  const samples = new Map(selections.map((selection) => [selection, samplesOf(selection, ground)]));
  const paths = new Set([...samples.values()].flatMap((list) => list.map(({ path }) => path)));
  const ignored = await ignoredAmong(
    checkout,
    [...paths].filter((path) => !NEVER_SEEN.test(path)),
  );
  return (selection) => {
    const unseen = samples.get(selection)?.filter(({ path }) => ignored.has(path) || NEVER_SEEN.test(path));
    return [...new Set(unseen?.map(({ path, sent }) => `${path}\0${sent}`))].sort();
  };
}

function samplesOf(selection: Selection, { tree, projects }: Ground): { path: string; sent: boolean }[] {
  const own = [...new Set([...selection.projects, ...selection.copied])];
  const withProjects = ({ folder, sender }: CopiedFolder): CopiedFolder[] => [
    { folder, sender },
    ...own.filter(({ root }) => isWithin(folder, root)).map(({ root }) => ({ folder: root, sender })),
  ];
  return selection.folders
    .flatMap((copied) => (tree.spansProjects(copied.folder) ? withProjects(copied) : copied))
    .flatMap(({ folder, sender }) =>
      sender
        .samplesIn(folder)
        // Where a source spans projects, those that the image does not need do not count.
        .filter(({ path }) => !leavesRoot(path) && !(tree.spansProjects(folder) && projects.ownerOf(path))),
    );
}
