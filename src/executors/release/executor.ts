import type { ExecutorContext } from '@nx/devkit';
import { interruptibly } from '../../errors/interruption.js';
import { describeError } from '../../report/error.js';
import { Printer } from '../../report/printer.js';
import { runTask } from './task.js';

/**
 * Nx has merged the target's options with the flags, but the environment ranks between the two. So both are read
 * again, from the project and from the task.
 */
export default async function releaseExecutor(
  _options: unknown,
  context: ExecutorContext,
): Promise<{ success: boolean }> {
  const printer = new Printer(process.stdout, process.env);
  try {
    await interruptibly((signal) => runTask(context, printer, signal));
    return { success: true };
  } catch (error) {
    new Printer(process.stderr, process.env).error(describeError(error));
    return { success: false };
  }
}
