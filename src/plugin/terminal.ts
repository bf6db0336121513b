import { spawnSync } from 'node:child_process';
import { appendFileSync, constants, closeSync, openSync } from 'node:fs';
import type { Output } from '../report/printer.js';

// In a terminal, and in Nx 24 everywhere, what passing tasks print is folded away. With Nx's daemon on, what a hook
// prints goes to the daemon's log. The version would be seen nowhere, so the hook writes to the terminal itself.

/** The process that the user started, and its terminal. */
export interface Terminal {
  pid: number;
  device: string;
}

/** For an executor: finds the terminal of the Nx or Lerna process above it. Nx may have given the task another. */
export function findTerminal(env: NodeJS.ProcessEnv): Terminal | undefined {
  if (env.CI || process.platform === 'win32') return undefined;
  for (let pid = process.ppid; ;) {
    const ps = spawnSync('ps', ['-ww', '-o', 'ppid=', '-o', 'tty=', '-o', 'command=', '-p', String(pid)], {
      encoding: 'utf8',
    });
    const [, parent, tty = '', command = ''] =
      /^\s*(\d+)\s+(\S+)\s+(.*)/.exec(ps.status === 0 ? ps.stdout : '') ?? [];
    if (!/tasks-runner.fork/.test(command))
      return /^(?:pts\/|ttys?)\d+$/.test(tty) ? { pid, device: `/dev/${tty}` } : undefined;
    pid = Number(parent);
  }
}

/** For a hook: where to print so that the user sees it. */
export function hookOutput(terminal: Terminal | undefined): Output {
  // A hook is heard in the user's process or in a plugin worker of it. A daemon that it started is its child too.
  const isDaemon = 'NX_DAEMON' in globalThis;
  if (!terminal || (!isDaemon && [process.pid, process.ppid].includes(terminal.pid))) return process.stdout;
  const write = (text: string): boolean => {
    try {
      // Without O_NOCTTY the daemon could end up with this terminal as its own, and die with it.
      const descriptor = openSync(terminal.device, constants.O_WRONLY | constants.O_NOCTTY);
      appendFileSync(descriptor, text);
      closeSync(descriptor);
      return true;
    } catch {
      return process.stdout.write(text);
    }
  };
  return { write };
}
