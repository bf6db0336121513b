import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, realpathSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

/** Something that ends with this process at the latest. */
export interface Kept {
  stop(): Promise<void>;
}

export interface Daemon {
  /** Holds its files and its `log`, and is removed with it. */
  dir: string;
  command: string[];
  env: NodeJS.ProcessEnv;
  isReady(): Promise<boolean>;
}

const START_TIME = 90_000;

/** The name is short because socket paths start with it. */
export function makeFolder(): string {
  return realpathSync(mkdtempSync(join(tmpdir(), 'lab-')));
}

export function keepFolder(dir: string): Kept {
  return startKeeper(dir, [], process.env);
}

export async function startDaemon({ dir, command, env, isReady }: Daemon): Promise<Kept> {
  const keeper = startKeeper(dir, command, env);
  const deadline = Date.now() + START_TIME;
  while (!(await isReady())) {
    const fault = keeper.report() || (Date.now() > deadline && `${command[0]} does not answer`);
    if (fault) {
      const log = readFileSync(join(dir, 'log'), 'utf8').trimEnd().split('\n').slice(-10);
      await keeper.stop();
      throw new Error([fault.trim(), ...log].join('\n'));
    }
    await setTimeout(50);
  }
  return keeper;
}

function startKeeper(dir: string, command: string[], env: NodeJS.ProcessEnv): Kept & { report(): string } {
  // Detached, so that a Ctrl-C in the terminal leaves it alive to clean up.
  const keeper = spawn(process.execPath, [join(__dirname, 'keeper.js'), dir, ...command], {
    env,
    detached: true,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const exited = once(keeper, 'exit');
  let report = '';
  keeper.stdout.on('data', (chunk) => (report += chunk));
  for (const handle of [keeper, keeper.stdin as Socket, keeper.stdout as Socket]) handle.unref();
  return {
    report: () => report,
    async stop() {
      keeper.ref();
      keeper.stdin.destroy();
      await exited;
    },
  };
}
