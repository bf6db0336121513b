import { setTimeout } from 'node:timers/promises';
import type { Job } from './builder.js';
import { EngineFailure } from './program.js';

/** In seconds. Engines retry single layers themselves, but not the requests around them. */
const PAUSES = [1, 3];

const PASSING =
  /connection (reset|refused)|broken pipe|\bEOF\b|timeout|timed out|deadline exceeded|temporary failure|server misbehaving|closed network connection|stream error|too ?many ?requests|(status|code|HTTP)\D{0,40}\b(408|429|50[0234])\b|\b(500 Internal|502 Bad|503 Service|504 Gateway)/i;

/** Whether an engine's last words tell of a fault of the network or the registry that may pass. */
export function mayPass({ lastLines }: EngineFailure): boolean {
  return PASSING.test(lastLines.slice(-3).join('\n'));
}

export async function retryPush<T>(
  { program, progress }: Job,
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
