import { otherPlugins } from '../config/plugin-entry.js';
import type { JsonObject } from '../files/json.js';

/** Nx's plugins for JavaScript tools infer targets, and add no edges. */
const ADDS_TARGETS = new RegExp(
  `^@(?:nx|nrwl)/(?:${[
    'angular cypress detox docker eslint expo jest js nest next node nuxt playwright react react-native',
    'remix rollup rsbuild rspack storybook vite vitest vue web webpack',
  ]
    .join(' ')
    .replaceAll(' ', '|')})(?:/|$)`,
);

/**
 * The plugins in nx.json that may add projects or edges, and for which Nx has to be asked. Committed files alone decide
 * this, so that every entry point reads the same graph.
 */
export function graphPlugins(nxJson: JsonObject | undefined): string[] {
  return otherPlugins(nxJson).filter((name) => !ADDS_TARGETS.test(name));
}

/** Whether a project may have a build that none of its files spells out. */
export function infersBuilds(nxJson: JsonObject | undefined): boolean {
  return otherPlugins(nxJson).some(
    (name) => !/\/(?:cypress|detox|docker|eslint|jest|playwright|vitest)\b/.test(name),
  );
}
