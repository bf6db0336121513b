import { UsageError } from '../errors/failure.js';
import { readText } from '../files/text.js';
import { canonicalHost } from '../registry/reference.js';
import type { Login } from '../registry/registry.js';

/** Docker's `config.json`, or Podman's `auth.json`. */
export interface LoginFile {
  auths?: Record<string, unknown>;
  credHelpers?: Record<string, string>;
}

export function encodeLogin({ username, password }: Login): string {
  return Buffer.from(`${username}:${password}`).toString('base64');
}

export function readLoginFile(path: string): LoginFile {
  return parseLoginFile(readText(path), path);
}

export function parseLoginFile(text: string | undefined, source: string): LoginFile {
  if (!text?.trim()) return {};
  try {
    return { ...(JSON.parse(text) as LoginFile) };
  } catch {
    // The parser's message would quote the logins.
    throw new UsageError(`Cannot read ${source}: it is not valid JSON.`);
  }
}

/** The host of a key such as `https://index.docker.io/v1/` or `ghcr.io/acme`. */
export function hostOfKey(key: string): string {
  return canonicalHost(key.replace(/^https?:\/\/|\/.*/gi, ''));
}

export function withoutHost<T>(entries: Record<string, T> | undefined, host: string): Record<string, T> {
  return Object.fromEntries(
    Object.entries(entries ?? {}).filter(([key]) => hostOfKey(key) !== canonicalHost(host)),
  );
}
