// Parsers that many runs never need. Their callers cannot wait for an import(), so they are required on first use.
/* eslint-disable @typescript-eslint/no-require-imports */
import type * as Yaml from 'js-yaml';
import type * as Jsonc from 'jsonc-parser';
import type { satisfies } from 'semver';

export const loadYaml = (): typeof Yaml => require('js-yaml') as typeof Yaml;
export const loadJsonc = (): typeof Jsonc => require('jsonc-parser') as typeof Jsonc;
export const loadSatisfies = (): typeof satisfies =>
  require('semver/functions/satisfies') as typeof satisfies;
