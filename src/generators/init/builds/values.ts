import { isObject } from '../../../files/json.js';
import { joinPath, tidy } from '../../../files/paths.js';
import { mapValues } from '../../../files/values.js';
import { unknown } from './declared-build.js';

/** A YAML or HCL scalar as text. */
export function scalar(value: unknown): string | undefined {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean'
    ? String(value)
    : undefined;
}

/** The items of a list, or of a text with one on each line. */
export function itemsOf(value: unknown, separator: RegExp = /\n/): string[] {
  return [value]
    .flat()
    .flatMap((item) => scalar(item)?.split(separator) ?? [])
    .map((item) => item.trim())
    .filter((item) => item !== '' && !item.startsWith('#'));
}

/** A map, or items of the form `KEY=value`. A key with no value takes it from the environment. */
export function pairsOf(value: unknown): Record<string, string> {
  const entries = isObject(value)
    ? Object.entries(value)
    : itemsOf(value).map((item) => item.replace(/^"(.*)"$/s, '$1').split(/=(.*)/s));
  return Object.fromEntries(entries.map(([key = '', item]) => [key, scalar(item) ?? unknown(key)]));
}

/** A path from a folder, as it runs from the workspace root. An address stays as it is. */
export function placed(folder: string, path: string): string {
  return /^(?:[\w-]+:|git@|\/)/.test(path) ? path : tidy(joinPath(folder, path.replaceAll('\\', '/')));
}

export function placedPairs(folder: string, value: unknown): Record<string, string> {
  return mapValues(pairsOf(value), (path) => placed(folder, path) || '.');
}

/** Puts in the values of `$NAME`, `${NAME:-default}` and their like, as Compose does. */
export function interpolate(text: string, env: Readonly<Record<string, string>> = {}): string {
  const innermost = /\$(\w+)|\$\{(\w+)(?::?([-?+])([^${}]*))?\}/g;
  let [before, after] = ['', text.replaceAll('$$', '\0')];
  while (after !== before) {
    before = after;
    after = before.replace(
      innermost,
      (_, bare?: string, name?: string, sign?: string, rest?: string) =>
        (sign !== '+' && env[bare ?? name ?? '']?.replaceAll('$', '\0')) ||
        (sign === '-' && rest) ||
        unknown(bare ?? name ?? ''),
    );
  }
  return after.replaceAll('\0', '$');
}

const MOST_COMBINATIONS = 256;

/** Every combination of a matrix's values. GitHub allows as many. */
export function combinationsOf(axes: Record<string, unknown[]>): Record<string, unknown>[] {
  return Object.entries(axes).reduce<Record<string, unknown>[]>(
    (all, [key, values]) =>
      all.flatMap((each) => values.map((value) => ({ ...each, [key]: value }))).slice(0, MOST_COMBINATIONS),
    [{}],
  );
}
