import { setTimeout as sleep } from 'node:timers/promises';
import { RegistryError } from './error.js';
import { LIMITS } from './limits.js';

const FIRST_WAIT = 200;

/** Runs `step` again for as long as its fault is worth another try, waiting twice as long each time. */
export async function retrying<T>(step: () => Promise<T>, signal: AbortSignal): Promise<T> {
  const faults: RegistryError[] = [];
  for (;;) {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof RegistryError) || faults.length >= LIMITS.retries) throw error;
      const { retries = 0, retryAfter = 0, code } = error.details;
      const alike = faults.filter((fault) => fault.kind === error.kind && fault.details.code === code);
      if (alike.length >= retries) throw error;
      // The random part keeps requests that failed together from returning together.
      const backoff = FIRST_WAIT * 2 ** faults.length * (0.5 + Math.random() / 2);
      faults.push(error);
      await sleep(retryAfter + backoff, undefined, { signal }).catch(() => signal.throwIfAborted());
    }
  }
}
