import { hasWildcard } from '../files/docker-glob.js';
import { fixedPart } from '../files/expand.js';
import { fromRoot, isWithin, joinPath } from '../files/paths.js';
import type { Source } from '../dockerfile/recipe.js';
import type { Blueprint, Context } from '../images/blueprint.js';

export interface PlacedSource extends Pick<Source, 'pattern' | 'excludes'> {
  context: Context;
  /** The path from the workspace root, up to the first wildcard. */
  fixed: string;
  wild: boolean;
}

/** An image's sources that are in folders of this machine. */
export function placedSources({ root, recipe, context: main, namedContexts }: Blueprint): PlacedSource[] {
  return recipe.sources.flatMap(({ pattern, excludes, context: name }) => {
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

/** The files and folders below the root that an image's sources name outright. */
export function namedPaths(image: Blueprint): string[] {
  return [...new Set(placedSources(image).map(({ fixed }) => fixed))].filter((path) => !isWithin(path, ''));
}
