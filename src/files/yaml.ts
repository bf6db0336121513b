import { createRequire } from 'node:module';
import type * as Yaml from 'js-yaml';
import { messageOf, UsageError } from '../errors/failure.js';

/** Parses every document of a YAML text. `file` names it in errors. The parser is loaded on first use. */
export function parseYaml(text: string, file: string): unknown[] {
  const yaml = createRequire(__filename)('js-yaml') as typeof Yaml;
  try {
    return yaml.loadAll(text);
  } catch (error) {
    throw new UsageError(`Cannot read ${file}: invalid YAML: ${messageOf(error).split('\n')[0] ?? ''}.`);
  }
}
