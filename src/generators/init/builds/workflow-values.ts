import { isDeepStrictEqual } from 'node:util';
import { isObject, type JsonObject, objectOf } from '../../../files/json.js';
import { mapTexts, mapValues } from '../../../files/values.js';
import { isKnown, unknown } from './declared-build.js';
import { combinationsOf, scalar } from './values.js';

/** The contexts of GitHub's expressions, such as `matrix` and `env`, as far as a workflow's text gives them. */
export type Contexts = Record<string, JsonObject>;

/** Evaluates the `${{ … }}` in a value: literals, properties, and `||` between them. Any other is unknown. */
export function withValues<T>(value: T, contexts: Contexts): T {
  const valueOf = (expression: string): string => {
    for (const operand of expression.split('||').map((each) => each.trim())) {
      const text = /^'([^']*)'$/.exec(operand)?.[1] ?? property(operand, contexts);
      if (text !== '' && text !== 'false') return text;
    }
    return '';
  };
  return mapTexts(value, (text) =>
    text.replace(/\$\{\{(.*?)\}\}/gs, (_, expression: string) => valueOf(expression)),
  );
}

function property(path: string, contexts: Contexts): string {
  if (!/^[\w.-]+$/.test(path)) return unknown(path);
  const keys = path.split('.');
  const value = keys.reduce<unknown>(
    (holder, key) => (typeof holder === 'string' && !isKnown(holder) ? unknown(path) : objectOf(holder)[key]),
    contexts,
  );
  // A row of a matrix may lack a key that another has.
  return scalar(value) ?? (keys[0] === 'matrix' && !contexts.matrix?.[IS_COMPUTED] ? '' : unknown(path));
}

const IS_COMPUTED = ' computed';

/** The rows of a job's matrix, by GitHub's rules for `include` and `exclude`. */
export function rowsOf(matrix: unknown): JsonObject[] {
  if (matrix === undefined) return [{}];
  const { include = [], exclude, ...lists } = objectOf(matrix);
  if (!isObject(matrix) || !Array.isArray(include)) return [{ [IS_COMPUTED]: true }];
  const axes = Object.fromEntries(
    Object.entries(lists).map(([key, values]) => [
      key,
      Array.isArray(values) ? values : [unknown(`matrix.${key}`)],
    ]),
  );
  const agrees = (row: JsonObject, entry: JsonObject): boolean =>
    Object.keys(axes).every((key) => !(key in entry) || isDeepStrictEqual(row[key], entry[key]));
  const rows = (Object.keys(axes).length > 0 ? combinationsOf(axes) : []).filter(
    (row) => ![exclude].flat().some((entry) => isObject(entry) && agrees(row, entry)),
  );
  const added: JsonObject[] = [];
  for (const entry of include.map(objectOf)) {
    const extended = rows.filter((row) => agrees(row, entry));
    for (const row of extended) Object.assign(row, entry);
    if (extended.length === 0) added.push(entry);
  }
  return [...rows, ...added];
}

/** The inputs that a reusable workflow or an action gets: those given, or else its defaults. */
export function inputsOf(declared: unknown, given: unknown): JsonObject {
  return { ...mapValues(objectOf(declared), (input) => objectOf(input).default ?? ''), ...objectOf(given) };
}
