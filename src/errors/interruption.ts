import { setMaxListeners } from 'node:events';
import { constants } from 'node:os';
import { Failure } from './failure.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** Under npm and Nx one Ctrl-C arrives twice: from the terminal, and handed on by the parent. */
const ECHO_MS = 1000;

class Interrupted extends Failure {
  override readonly exitCode: number;

  constructor(signal: NodeJS.Signals) {
    super(`Stopped by ${signal}. Run the release again to finish it.`);
    this.exitCode = 128 + constants.signals[signal];
  }
}

/** Runs `work` with a signal that Ctrl-C and SIGTERM abort, so that it can clean up. A second one ends the process. */
export async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  // Every request and every process listens to it.
  setMaxListeners(0, controller.signal);
  let firstAt: number | undefined;
  const onSignal = (name: NodeJS.Signals): void => {
    const reason = new Interrupted(name);
    if (Date.now() - (firstAt ??= Date.now()) > ECHO_MS) process.exit(reason.exitCode);
    controller.abort(reason);
  };
  for (const name of SIGNALS) process.on(name, onSignal);
  try {
    return await work(controller.signal);
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    for (const name of SIGNALS) process.off(name, onSignal);
  }
}
