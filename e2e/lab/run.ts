import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

export interface RunOptions {
  env?: NodeJS.ProcessEnv;
  cwd?: string;
}

/** Gives a program's standard output, trimmed. Throws, with all that it printed, where it fails. */
export async function run(command: string, args: string[], options: RunOptions = {}): Promise<string> {
  try {
    const { stdout } = await promisify(execFile)(command, args, { ...options, maxBuffer: 2 ** 28 });
    return stdout.trim();
  } catch (error) {
    const failure = error as Error & { stdout?: string };
    failure.message += failure.stdout ?? '';
    throw failure;
  }
}

export function succeeds(command: string, args: string[], options: RunOptions = {}): Promise<boolean> {
  return run(command, args, options).then(
    () => true,
    () => false,
  );
}
