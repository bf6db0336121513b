import { createHash } from 'node:crypto';
import { isTag } from '../registry/reference.js';
import type { BuildJob } from './backend.js';
import type { BuildOptions, BuildRequest } from './builder.js';

/** The scopes that `cache: true` reads, and the one that it writes. */
export function cacheScopes({ options, cacheScopes, fresh, push }: BuildRequest): {
  read: string[];
  write?: string;
} {
  if (options.cache !== true) return { read: [] };
  return { read: fresh ? [] : cacheScopes, write: push ? cacheScopes[0] : undefined };
}

export function explicitCache({ cache }: BuildOptions): { from: string[]; to: string[] } {
  return typeof cache === 'object' ? { from: cache.from ?? [], to: cache.to ?? [] } : { from: [], to: [] };
}

/** Where a scope's cache is kept: that of the whole build, or of one stage. No version prefix holds a `_`. */
export function cacheReference({ repository }: BuildRequest, scope: string, stage?: string): string {
  const tag = `cache-${scope}${stage === undefined ? '' : `__${stage.toLowerCase()}`}`;
  return `${repository.name}:${isTag(tag) ? tag : `cache-${shortHash(tag)}`}`;
}

/** Buildah tags each cached layer by its hash, so a scope takes a repository to itself. */
export function cacheRepository({ repository }: BuildRequest, scope: string): string {
  return `${repository.name}-cache-${/^[a-z0-9]+(?:-+[a-z0-9]+)*$/.test(scope) ? scope : shortHash(scope)}`;
}

/** The images that may hold the cache of a stage, or with none named, of the target. */
export function cacheSources(request: BuildRequest, stage?: string): string[] {
  return cacheScopes(request).read.map((scope) => cacheReference(request, scope, stage));
}

/** The image that `name` or `type=registry,ref=name` stands for; nothing for other kinds of cache. */
export function registryCache(entry: string): string | undefined {
  if (!entry.includes('=')) return entry;
  const fields = entry.split(',');
  if (fields.length !== 2 || !fields.includes('type=registry')) return undefined;
  return fields.find((field) => field.startsWith('ref='))?.slice('ref='.length);
}

/** A cache that cannot be written costs only time, so it fails no release. */
export function warnOfCache({ progress }: BuildJob, target: string, cause: string): void {
  progress.warning(`Cannot write the layer cache ${target}: ${cause}`);
}

function shortHash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 20);
}
