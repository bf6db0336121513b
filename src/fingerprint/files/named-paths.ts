import { hasWildcard } from '../../files/docker-glob.js';
import { fixedPart } from '../../files/expand.js';
import { fromRoot, isWithin, joinPath } from '../../files/paths.js';
import type { Source } from '../../dockerfile/analysis.js';
import { type Image, type ContextFolder, contextsOf } from '../../images/image.js';
import { inputGlobs } from './input-globs.js';

export interface PlacedSource extends Pick<Source, 'pattern' | 'excludes'> {
  context: ContextFolder;
  /** The path from the workspace root, up to the first wildcard. */
  fixed: string;
  wild: boolean;
}

/** An image's sources that are in folders of this machine. */
export function placedSources({ root, analysis, context: main, namedContexts }: Image): PlacedSource[] {
  return analysis.sources.flatMap(({ pattern, excludes, context: name }) => {
    const context = name === undefined ? main : namedContexts.get(name);
    if (!context) return [];
    return {
      pattern,
      excludes,
      context,
      fixed: fromRoot(root, joinPath(context.folder, fixedPart(pattern))),
      wild: hasWildcard(pattern),
    };
  });
}

/** The files and folders below the root that an image's contexts, sources and `inputs` name outright. */
export function namedPaths(image: Image): string[] {
  const paths = [
    ...contextsOf(image).map(({ folder }) => folder),
    ...placedSources(image).map(({ fixed }) => fixed),
    ...inputGlobs(image).map(({ base }) => base),
  ];
  return [...new Set(paths)].filter((path) => !isWithin(path, ''));
}
