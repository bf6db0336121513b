import { codeOf, Failure, messageOf } from '../errors/failure.js';
import { redact } from '../errors/secrets.js';
import { withSourceFiles } from '../errors/stack.js';

/** A stack trace is shown only for a fault of lerna-docker's own. */
export function describeError(error: unknown): string {
  const isSystemError = /^E[A-Z]+$/.test(codeOf(error) ?? '');
  if (error instanceof Failure || isSystemError || !(error instanceof Error)) return redact(messageOf(error));
  return redact(
    `lerna-docker failed unexpectedly. Please report this.\n${withSourceFiles(error.stack ?? error.message)}`,
  );
}
