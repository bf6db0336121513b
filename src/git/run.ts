import { spawn } from 'node:child_process';
import { codeOf, Failure } from '../errors/failure.js';

/** Where git runs, and with what. */
export interface Checkout {
  root: string;
  env: NodeJS.ProcessEnv;
  signal?: AbortSignal;
}

export interface GitResult {
  /** `null` where git was stopped. */
  status: number | null;
  stdout: string;
  stderr: string;
}

interface GitOptions {
  input?: string;
  env?: NodeJS.ProcessEnv;
  /** It talks to a remote, so it gets a time limit. */
  remote?: boolean;
}

const REMOTE_LIMIT_MS = 120_000;

/** Runs git and leaves its status to the caller. Every run needs git, and loading execa takes longer than git does. */
export function tryGit(checkout: Checkout, args: string[], options: GitOptions = {}): Promise<GitResult> {
  return new Promise((resolve, reject) => {
    const child = spawn('git', args, {
      cwd: checkout.root,
      env: { ...checkout.env, GIT_TERMINAL_PROMPT: '0', LC_ALL: 'C', ...options.env },
      signal: checkout.signal,
      windowsHide: true,
    });
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    const giveUp = (): void => {
      child.kill();
      // A transport that git started can outlive it and hold the pipes open.
      child.stdout.destroy();
      child.stderr.destroy();
      resolve({ status: null, stdout: '', stderr: `no answer within ${REMOTE_LIMIT_MS / 1000} s` });
    };
    const timer = options.remote ? setTimeout(giveUp, REMOTE_LIMIT_MS).unref() : undefined;
    child.stdout.on('data', (chunk: Buffer) => stdout.push(chunk));
    child.stderr.on('data', (chunk: Buffer) => stderr.push(chunk));
    child.on('error', (error) => {
      reject(
        codeOf(error) === 'ENOENT' ? new Failure('Cannot run git. Install it, or put it on PATH.') : error,
      );
    });
    child.on('close', (status) => {
      clearTimeout(timer);
      resolve({
        status,
        stdout: Buffer.concat(stdout).toString(),
        stderr: Buffer.concat(stderr).toString().trim(),
      });
    });
    // Git may exit before it has read its input, and its status then tells why.
    child.stdin.on('error', () => undefined).end(options.input);
  });
}

/** Runs git and gives its output. `doing` completes "Cannot …" where it fails. */
export async function git(
  checkout: Checkout,
  doing: string,
  args: string[],
  options?: GitOptions,
): Promise<string> {
  const { status, stdout, stderr } = await tryGit(checkout, args, options);
  if (status === 0) return stdout;
  throw new Failure(`Cannot ${doing}: ${stderr.replace(/^(?:fatal|error): /, '') || 'git was stopped'}`);
}

export function linesOf(output: string, separator: string = '\n'): string[] {
  return output.split(separator).filter((line) => line !== '');
}
