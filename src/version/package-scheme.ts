import type { GivenScheme } from './scheme.js';
import { SEMANTIC_ORDER } from './semantic.js';

/** Each project's own version, or the one in lerna.json. Most commits change code and leave it, which is no fault. */
export function packageScheme(lernaVersion: unknown): GivenScheme {
  const fixed = lernaVersion === 'independent' ? undefined : lernaVersion;
  return {
    ...SEMANTIC_ORDER,
    versionOf: ({ project }) =>
      [fixed, project?.manifest?.version].find(
        (version): version is string => typeof version === 'string' && version !== '',
      ),
    whenTaken: 'keep',
  };
}
