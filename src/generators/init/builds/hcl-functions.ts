import { isDeepStrictEqual } from 'node:util';
import { objectOf } from '../../../files/json.js';
import { baseName } from '../../../files/paths.js';
import { scalar } from './values.js';

const text = (value: unknown): string => scalar(value) ?? '';
const list = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const isTrue = (value: unknown): boolean => value === true || value === 'true';

/** Those of Bake's functions that names, paths and arguments are commonly made with. */
export const HCL_FUNCTIONS: Record<string, (...args: unknown[]) => unknown> = {
  and: (a, b) => isTrue(a) && isTrue(b),
  or: (a, b) => isTrue(a) || isTrue(b),
  not: (a) => !isTrue(a),
  equal: (a, b) => isDeepStrictEqual(a, b),
  notequal: (a, b) => !isDeepStrictEqual(a, b),
  coalesce: (...values) => values.find((value) => value !== null),

  basename: (path) => baseName(text(path)),
  format: (template, ...values) => text(template).replace(/%[sdv]/g, () => text(values.shift())),
  join: (separator, items) => list(items).map(text).join(text(separator)),
  lower: (value) => text(value).toLowerCase(),
  upper: (value) => text(value).toUpperCase(),
  replace: (value, part, other) => text(value).split(text(part)).join(text(other)),
  sanitize: (value) => text(value).replace(/[^\w-]/g, '_'),
  split: (separator, value) => text(value).split(text(separator)),
  trimprefix: (value, part) => text(value).slice(text(value).startsWith(text(part)) ? text(part).length : 0),

  compact: (items) => list(items).filter((item) => item !== '' && item !== null),
  concat: (...lists) => lists.flatMap(list),
  contains: (items, item) => list(items).includes(item),
  distinct: (items) => [...new Set(list(items))],
  flatten: (items) => list(items).flat(Infinity),
  keys: (table) => Object.keys(objectOf(table)).sort(),
  lookup: (table, key, otherwise) => objectOf(table)[text(key)] ?? otherwise,
  merge: (...tables) => Object.fromEntries(tables.flatMap((table) => Object.entries(objectOf(table)))),
};
