import { readdirSync, readFileSync } from 'node:fs';

/**
 * Asks all that a process has started to end. An engine does not always pass a signal on: Buildah's chroot isolation
 * has no PID namespace to take a `RUN`'s children down with it. Only Linux runs builds as the engine's children.
 */
export function terminateDescendants(pid: number): void {
  for (const descendant of descendantsOf(pid)) {
    try {
      process.kill(descendant);
    } catch {
      // It has ended already.
    }
  }
}

function descendantsOf(pid: number): number[] {
  try {
    return readdirSync(`/proc/${pid}/task`)
      .flatMap((thread) => readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? [])
      .flatMap((child) => [Number(child), ...descendantsOf(Number(child))]);
  } catch {
    return [];
  }
}
