import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import { execa } from 'execa';
import { Failure, messageOf } from '../errors/failure.js';
import { redact } from '../errors/secrets.js';
import { terminateDescendants } from './descendants.js';

export const LAST_LINES = 30;
const ANSWER_TIME = 60_000;

/** An engine's command, and what it runs with. */
export interface Program {
  name: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  /** The files that run some of its subcommands, by name. They take the same arguments as the program. */
  plugins?: ReadonlyMap<string, string>;
}

export interface CommandResult {
  ok: boolean;
  /** Whether the program is installed. */
  found: boolean;
  stdout: string;
  /** Why it failed. */
  complaint: string;
}

export interface ProgramOptions {
  /** Begins the message of a failure, such as `Cannot build api`. */
  failure: string;
  input?: Readable;
  onLine(line: string): void;
  /** For parsing, never for showing: masking a secret that is all digits could garble a digest. */
  onRawLine?(line: string): void;
  /** Takes standard output as bytes, in place of lines. */
  onOutput?(output: Readable): void;
  /** Gives the lines that a failure shows, where the last ones would not serve. */
  explain?(lastLines: string[]): string[];
}

/** The engine ran and failed. */
export class EngineFailure extends Failure {
  constructor(
    summary: string,
    readonly lastLines: string[],
    shown: string[] = lastLines,
  ) {
    super([summary, ...shown.map((line) => `  ${line}`)].join('\n'));
  }
}

/** An engine's last words. Any other error is thrown on. */
export function causeOf(error: unknown): string {
  if (!(error instanceof EngineFailure)) throw error;
  return error.lastLines.at(-1) ?? error.message;
}

export function withEnv(program: Program, env: NodeJS.ProcessEnv): Program {
  return { ...program, env: { ...program.env, ...env } };
}

/** Runs a short command whose failure is an answer too. */
export async function ask(program: Program, args: string[]): Promise<CommandResult> {
  program.signal?.throwIfAborted();
  const result = await execa(fileFor(program, args), args, {
    ...spawnOptions(program),
    stdin: 'ignore',
    timeout: ANSWER_TIME,
  });
  program.signal?.throwIfAborted();
  const complaint = result.timedOut
    ? `no answer in ${ANSWER_TIME / 1000} seconds`
    : result.stderr.trim() || (result.originalMessage ?? `exit status ${result.exitCode ?? 'unknown'}`);
  return {
    ok: !result.failed,
    // Windows runs an unknown command through cmd.exe.
    found: result.code !== 'ENOENT' && !complaint.includes('is not recognized as an internal'),
    stdout: result.stdout,
    complaint: redact(complaint),
  };
}

/** Runs a long command, passing on its output with secrets masked. An abort throws the signal's reason. */
export async function run(program: Program, args: string[], options: ProgramOptions): Promise<void> {
  program.signal?.throwIfAborted();
  const common = spawnOptions(program);
  const stop = (): void => {
    if (child.pid !== undefined) terminateDescendants(child.pid);
  };
  // Ahead of execa's own listener, while the engine is still their parent.
  common.cancelSignal?.addEventListener('abort', stop);
  const child = execa(fileFor(program, args), args, { ...common, buffer: false });
  const lastLines: string[] = [];
  options.onOutput?.(child.stdout);
  for (const input of options.onOutput ? [child.stderr] : [child.stdout, child.stderr]) {
    createInterface({ input, crlfDelay: Infinity }).on('line', (raw) => {
      options.onRawLine?.(raw);
      const line = redact(stripVTControlCharacters(raw)).trimEnd();
      if (line === '') return;
      if (lastLines.push(line) > LAST_LINES) lastLines.shift();
      options.onLine(line);
    });
  }

  let inputError: unknown;
  options.input?.on('error', (error) => {
    inputError = error;
    // Closing its input instead would have the engine build from half a context.
    child.kill('SIGKILL');
  });
  if (options.input) options.input.pipe(child.stdin);
  else child.stdin.end();

  const result = await child;
  common.cancelSignal?.removeEventListener('abort', stop);
  options.input?.destroy();
  program.signal?.throwIfAborted();
  if (inputError) throw new Failure(`${options.failure}: ${messageOf(inputError)}`);
  if (!result.failed) return;
  const ending =
    result.exitCode === undefined
      ? `did not finish (${result.signal ?? result.code ?? 'no status'})`
      : `ended with status ${result.exitCode}`;
  throw new EngineFailure(
    `${options.failure}: ${program.name} ${ending}.`,
    lastLines,
    options.explain?.(lastLines),
  );
}

function fileFor({ name, plugins }: Program, [subcommand = '']: string[]): string {
  return plugins?.get(subcommand) ?? name;
}

interface SpawnOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  extendEnv: false;
  reject: false;
  cancelSignal: AbortSignal | undefined;
}

function spawnOptions({ cwd, env, signal }: Program): SpawnOptions {
  // A signal of its own for each child, or many parallel builds set off Node's warning about too many listeners.
  return { cwd, env, extendEnv: false, reject: false, cancelSignal: signal && AbortSignal.any([signal]) };
}
