import type { GivenScheme } from './scheme.js';
import { SEMANTIC_ORDER } from './semantic.js';

/** One version for every image, as `--as` gives it, or none for any. */
export function fixedScheme(version: string | undefined): GivenScheme {
  return { ...SEMANTIC_ORDER, versionOf: () => version, whenTaken: 'refuse' };
}
