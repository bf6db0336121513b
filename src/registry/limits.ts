import { UsageError } from '../errors/failure.js';
import { MEGABYTE } from '../files/text.js';

export const LIMITS = {
  requestsPerHost: 32,
  retries: 4,
  retryAfterSeconds: 60,
  redirects: 5,
  /** Tokens, errors and whatever else has no limit of its own. */
  replyBytes: MEGABYTE,
  manifestBytes: 4 * MEGABYTE,
  configBytes: 16 * MEGABYTE,
  tagPageBytes: 32 * MEGABYTE,
  tagPages: 2000,
  tags: 500_000,
  indexDepth: 4,
  helperSeconds: 120,
} as const;

export const TIMEOUT_VARIABLE = 'LERNA_DOCKER_REGISTRY_TIMEOUT';

const DEFAULT_SECONDS = 30;
const MOST_SECONDS = 3600;

/** The seconds that one request may take, from connecting to the last byte. */
export function timeLimit(env: NodeJS.ProcessEnv): number {
  const text = env[TIMEOUT_VARIABLE]?.trim() || env[`INPUT_${TIMEOUT_VARIABLE}`]?.trim();
  if (!text) return DEFAULT_SECONDS;
  const seconds = Number(text);
  if (seconds > 0 && seconds <= MOST_SECONDS) return seconds;
  throw new UsageError(
    `Cannot use ${TIMEOUT_VARIABLE}=${text}: it must be a number of seconds, above 0 and at most ${MOST_SECONDS}.`,
  );
}
