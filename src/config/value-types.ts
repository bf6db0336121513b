import { isObject, type JsonObject } from '../files/json.js';

/** What an option may hold: its check, its JSON schema, and how a flag spells it. */
export interface ValueType<T> {
  /** Completes "… must be". */
  expected: string;
  schema: JsonObject;
  /** For the executor, where it differs: Nx checks flags against that schema too, and reads `80` as a number. */
  nxSchema?: JsonObject;
  accepts(value: unknown): value is T;
  /** `switch` takes no value; `commas` and `repeat` build a list; `pairs` takes `KEY=value`; `none` has no flag. */
  flag: 'switch' | 'text' | 'number' | 'commas' | 'repeat' | 'pairs' | 'none';
}

export const text: ValueType<string> = {
  expected: 'a non-empty string',
  schema: { type: 'string' },
  accepts: (value): value is string => typeof value === 'string' && value !== '',
  flag: 'text',
};

/** Text that may look like a number. */
export const numeral: ValueType<string> = { ...text, nxSchema: { type: ['string', 'number'] } };

export const toggle: ValueType<boolean> = {
  expected: 'true or false',
  schema: { type: 'boolean' },
  accepts: (value) => typeof value === 'boolean',
  flag: 'switch',
};

export const count: ValueType<number> = {
  expected: 'a whole number from 1 up',
  schema: { type: 'integer', minimum: 1 },
  accepts: (value): value is number => Number.isInteger(value) && (value as number) >= 1,
  flag: 'number',
};

export function choice<const T extends string>(...choices: T[]): ValueType<T> {
  return {
    expected: `one of ${choices.join(', ')}`,
    schema: { type: 'string', enum: choices },
    accepts: (value): value is T => choices.includes(value as T),
    flag: 'text',
  };
}

export function list(flag: 'commas' | 'repeat'): ValueType<string[]> {
  return {
    expected: 'a list of strings',
    schema: { type: 'array', items: text.schema },
    accepts: (value): value is string[] => Array.isArray(value) && value.every((item) => text.accepts(item)),
    flag,
  };
}

export const pairs: ValueType<Record<string, string>> = {
  expected: 'an object of strings, with no "=" in a key',
  schema: { type: 'object', additionalProperties: text.schema },
  nxSchema: { type: 'object' },
  accepts: (value): value is Record<string, string> =>
    isObject(value) &&
    Object.entries(value).every(([key, item]) => /^[^=]+$/.test(key) && typeof item === 'string'),
  flag: 'pairs',
};

export function either<A, B>(first: ValueType<A>, second: ValueType<B>): ValueType<A | B> {
  return {
    expected: `${first.expected}, or ${second.expected}`,
    schema: { oneOf: [first.schema, second.schema] },
    accepts: (value) => first.accepts(value) || second.accepts(value),
    flag: first.flag,
  };
}

export function orNull<T>(type: ValueType<T>): ValueType<T | null> {
  return {
    ...type,
    expected: `${type.expected}, or null`,
    schema: { oneOf: [type.schema, { type: 'null' }] },
    accepts: (value) => value === null || type.accepts(value),
  };
}

export type ValueOf<V> = V extends ValueType<infer T> ? T : never;

export function shape<F extends Record<string, ValueType<unknown>>>(
  fields: F,
): ValueType<{ [K in keyof F]?: ValueOf<F[K]> }> {
  const entries = Object.entries(fields);
  return {
    expected: `an object with ${entries.map(([key, type]) => `"${key}" (${type.expected})`).join(', ')}`,
    schema: {
      type: 'object',
      properties: Object.fromEntries(entries.map(([key, type]) => [key, type.schema])),
      additionalProperties: false,
    },
    accepts: (value): value is { [K in keyof F]?: ValueOf<F[K]> } =>
      isObject(value) &&
      Object.entries(value).every(([key, item]) => Object.hasOwn(fields, key) && fields[key]?.accepts(item)),
    flag: 'none',
  };
}
