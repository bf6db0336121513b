// Parsers that many runs never need. Their callers cannot wait for an import(), so they are required on first use.
/* eslint-disable @typescript-eslint/no-require-imports */
import type * as Dotenv from 'dotenv';
import type * as DotenvExpand from 'dotenv-expand';
import type * as Yaml from 'js-yaml';
import type * as Jsonc from 'jsonc-parser';
import type { satisfies } from 'semver';

export const loadDotenv = (): typeof Dotenv => require('dotenv') as typeof Dotenv;
export const loadDotenvExpand = (): typeof DotenvExpand => require('dotenv-expand') as typeof DotenvExpand;
export const loadYaml = (): typeof Yaml => require('js-yaml') as typeof Yaml;
export const loadJsonc = (): typeof Jsonc => require('jsonc-parser') as typeof Jsonc;
export const loadSatisfies = (): typeof satisfies =>
  require('semver/functions/satisfies') as typeof satisfies;
