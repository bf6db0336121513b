import { isObject } from './json.js';

/** Changes every text in a value. It goes only so deep, since YAML's aliases can make any depth from a few lines. */
export function mapTexts<T>(value: T, change: (text: string) => string, depth: number = 4): T {
  if (typeof value === 'string') return change(value) as T;
  const inner = (item: unknown): unknown => (depth > 0 ? mapTexts(item, change, depth - 1) : undefined);
  if (Array.isArray(value)) return value.map(inner) as T;
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)])) as T;
}

export function mapValues<A, B>(table: Record<string, A>, change: (value: A) => B): Record<string, B> {
  return Object.fromEntries(Object.entries(table).map(([key, value]) => [key, change(value)]));
}
