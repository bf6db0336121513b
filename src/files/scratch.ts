import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface Scratch {
  /** A folder that only this user can read. */
  path: string;
  remove(): void;
}

/** Makes a temporary folder, which is removed when the process exits if it has not been by then. */
export function makeScratch(): Scratch {
  const path = mkdtempSync(join(tmpdir(), 'lerna-docker-'));
  if (open.size === 0) process.once('exit', removeAll);
  open.add(path);
  return { path, remove: () => remove(path) };
}

const open = new Set<string>();

function remove(path: string): void {
  rmSync(path, { recursive: true, force: true });
  open.delete(path);
  if (open.size === 0) process.off('exit', removeAll);
}

function removeAll(): void {
  for (const path of open) remove(path);
}
