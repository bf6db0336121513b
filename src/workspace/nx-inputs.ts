import { type JsonObject, objectOf } from '../files/json.js';

/** An Nx target's `inputs`, with each named input replaced by what it stands for, whichever project it is asked of. */
export function expandInputs(inputs: readonly unknown[], namedInputs: JsonObject): unknown[] {
  const seen = new Set<string>();
  const expand = (input: unknown): unknown[] => {
    const written = typeof input === 'string' ? input : objectOf(input).input;
    const name = typeof written === 'string' ? written.replace(/^\^/, '') : undefined;
    if (name === undefined || !Object.hasOwn(namedInputs, name)) return [input];
    if (seen.has(name)) return [];
    seen.add(name);
    return [namedInputs[name]].flat().flatMap(expand);
  };
  return inputs.flatMap(expand);
}

/** The globs among some inputs, such as `{workspaceRoot}/.swcrc` or `!{projectRoot}/*.md`. */
export function filesetsOf(inputs: readonly unknown[], namedInputs: JsonObject): string[] {
  return expandInputs(inputs, namedInputs)
    .map((input) => (typeof input === 'string' ? input : objectOf(input).fileset))
    .filter((fileset) => typeof fileset === 'string');
}
