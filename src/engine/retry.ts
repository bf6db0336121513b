import { setTimeout } from 'node:timers/promises';
import type { BuildJob } from './backend.js';
import { EngineFailure } from './program.js';

/** In seconds. Engines retry single layers themselves, but not the requests around them. */
const PAUSES = [1, 3];

const PASSING =
  /connection (reset|refused)|broken pipe|\bEOF\b|timeout|timed out|deadline exceeded|temporary failure|server misbehaving|closed network connection|stream error|too ?many ?requests|(status|code|HTTP)\D{0,40}\b(408|429|50[0234])\b|\b(408 Request|500 Internal|502 Bad|503 Service|504 Gateway)/i;

const LASTING =
  /denied|forbidden|authori[sz]|authenticat|credentials|immutable|already exists|invalid|unsupported|not (found|exist|known)|name unknown|x509|certificate|HTTP response to HTTPS|(status|code|HTTP)\D{0,40}\b4\d\d\b|: 4\d\d [a-z]/i;

/**
 * Whether a push that failed may pass when it is tried again. The containerd store tells a registry's own words and not
 * their status, so all that is not known to last gets another try.
 */
export function mayPass({ lastLines }: EngineFailure): boolean {
  return PASSING.test(lastLines.slice(-3).join('\n')) || !LASTING.test(lastLines.at(-1) ?? '');
}

export async function retryPush<T>(
  { program, progress }: BuildJob,
  push: () => Promise<T>,
  isWorthRetrying: (failure: EngineFailure) => boolean = mayPass,
): Promise<T> {
  for (const pause of PAUSES) {
    try {
      return await push();
    } catch (error) {
      if (!(error instanceof EngineFailure && isWorthRetrying(error))) throw error;
    }
    progress.output(`The push failed; trying again in ${pause} s.`);
    await setTimeout(pause * 1000, undefined, { signal: program.signal }).catch(() =>
      program.signal?.throwIfAborted(),
    );
  }
  return push();
}
