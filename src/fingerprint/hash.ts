import { hash } from 'node:crypto';

export function hashOf(text: string): string {
  return hash('sha256', text);
}

/** Computes a value once for each key. */
export function remembered<K, V>(cache: Map<K, V>, key: K, compute: () => V): V {
  if (!cache.has(key)) cache.set(key, compute());
  return cache.get(key) as V;
}

/** Parts of one kind, each with the hash of its text. */
export function hashEach(kind: string, texts: [name: string, text: string][]): Record<string, string> {
  return Object.fromEntries(texts.map(([name, text]) => [`${kind}:${name}`, hashOf(text)]));
}
