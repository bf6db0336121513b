import { unescape } from 'node:querystring';
import type { JsonObject } from '../files/json.js';
import { splitName } from './model.js';

/** One `name@range` of the key of an entry in the lockfile of Yarn 2 or later. */
export interface Descriptor {
  text: string;
  entry: JsonObject;
  /** The package that a relative path in the range starts from. */
  owner?: string;
}

export interface Descriptors {
  all: Descriptor[];
  /** The descriptors that `name@range` stands for when `owner` asks, with the patches that Yarn itself adds. */
  find(request: string, owner: string): Descriptor[];
}

export function indexDescriptors(entries: Map<string, JsonObject>): Descriptors {
  const all: Descriptor[] = [];
  const byRequest = new Map<string, Descriptor[]>();
  const file = (request: string, descriptor: Descriptor): void => {
    const key = normalize(unbind(request).request);
    byRequest.set(key, [...(byRequest.get(key) ?? []), descriptor]);
  };
  for (const [key, entry] of entries) {
    for (const text of key.split(/ *, */)) {
      const descriptor = { text, entry, owner: unbind(text).owner };
      all.push(descriptor);
      file(text, descriptor);
      // Yarn patches typescript, resolve and fsevents without a word in the entries that depend on them.
      const source = patchSourceOf(text);
      if (source && /#(~|optional!)?builtin<[^#]*$/.test(text)) file(source, descriptor);
    }
  }
  return {
    all,
    find(request, owner) {
      const found = byRequest.get(normalize(unbind(request).request)) ?? [];
      const isOwned = found.some((one) => one.owner === owner);
      return isOwned ? found.filter((one) => (one.owner ?? owner) === owner) : found;
    },
  };
}

/** The `name@range` that a `patch:` descriptor applies to. */
export function patchSourceOf(text: string): string | undefined {
  const source = /^patch:([^#]+)#/.exec(splitName(text)[1])?.[1];
  return source && unescape(source);
}

/** Yarn 4 writes the default protocol out, and earlier versions and manifests do not. */
export function withProtocol(range: string): string {
  return /^[a-z][a-z+]*:/i.test(range) ? range : `npm:${range}`;
}

function normalize(request: string): string {
  const [name, range] = splitName(request);
  return `${name}@${withProtocol(range)}`;
}

function unbind(text: string): { request: string; owner?: string } {
  const [, request, owner] = /^(.*)(?:::|&)locator=([^&#]*)$/.exec(text) ?? [];
  return request && owner ? { request, owner: unescape(owner) } : { request: text };
}
