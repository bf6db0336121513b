import { type IncomingHttpHeaders, STATUS_CODES } from 'node:http';
import type { Readable } from 'node:stream';
import { isObject, type JsonObject, objectOf } from '../files/json.js';
import { quotable, RegistryError } from './error.js';
import { parseRetryAfter } from './headers.js';
import { LIMITS } from './limits.js';

export interface Reply {
  /** Where the answer came from, after any redirect. */
  url: URL;
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
  /** In the place of `body`, where the request asked for it. */
  stream?: Readable;
}

export function isSuccess(reply: Reply): boolean {
  return reply.status >= 200 && reply.status < 300;
}

export function isDenial(reply: Reply): boolean {
  return reply.status === 401 || reply.status === 403;
}

export function headerOf(reply: Reply, name: string): string | undefined {
  const value = reply.headers[name];
  return Array.isArray(value) ? value.join(', ') : value;
}

export function jsonOf(reply: Reply): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(reply.body.toString());
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The address that a `Location` or `Link` header gives. */
export function addressIn(reply: Reply, target: string): URL {
  const url = URL.canParse(target, reply.url.href) ? new URL(target, reply.url) : undefined;
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:') {
    throw new RegistryError('refused', `${reply.url.host} pointed to an address that is not an HTTP URL.`);
  }
  // A registry behind a TLS front end often takes itself for plain HTTP.
  if (url.host === reply.url.host && reply.url.protocol === 'https:') url.protocol = 'https:';
  return url;
}

/** Such as `404 Not Found: repository name not known to registry`. */
export function describeReply(reply: Reply): string {
  const json = jsonOf(reply) ?? {};
  const first = objectOf(Array.isArray(json.errors) ? json.errors[0] : json);
  const plain = reply.headers['content-type']?.startsWith('text/plain') ? reply.body.toString() : undefined;
  const words = [first.message, first.code, first.details, first.error_description, plain].find(
    (text): text is string => typeof text === 'string' && text.trim() !== '',
  );
  const status = `${reply.status} ${STATUS_CODES[reply.status] ?? ''}`.trim();
  return words === undefined ? status : `${status}: ${quotable(words).replace(/\.$/, '')}`;
}

/** The error for an answer that the caller has no use for. */
export function unexpected(reply: Reply): RegistryError {
  const { status } = reply;
  const answer = `${reply.url.host} answered ${describeReply(reply)}.`;
  const passes = status === 408 || status === 429 || (status >= 500 && status !== 501);
  if (!passes) return new RegistryError(isDenial(reply) ? 'denied' : 'refused', answer, { status });
  const retryAfter = parseRetryAfter(reply.headers['retry-after'], Date.now());
  if (retryAfter !== undefined && retryAfter > LIMITS.retryAfterSeconds * 1000) {
    const advice = `It asks for a wait of ${Math.ceil(retryAfter / 1000)} s; try again then.`;
    return new RegistryError('unreachable', `${answer} ${advice}`, { status, retryAfter });
  }
  return new RegistryError('unreachable', `${answer} Try again later.`, {
    status,
    retryAfter,
    retries: LIMITS.retries,
  });
}
