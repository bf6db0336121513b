import { messageOf, UsageError } from '../errors/failure.js';
import { loadYaml } from './late-libraries.js';

/** Parses every document of a YAML text. `file` names it in errors. */
export function parseYaml(text: string, file: string): unknown[] {
  const yaml = loadYaml();
  try {
    return yaml.loadAll(text);
  } catch (error) {
    throw new UsageError(`Cannot read ${file}: invalid YAML: ${messageOf(error).split('\n')[0] ?? ''}.`);
  }
}
