import { copyFileSync, existsSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';

/** Fills `copy` with links to the entries of a folder of settings, so that a few can differ for one command. */
export function linkEntries(original: string, copy: string, except: string[]): void {
  for (const name of existsSync(original) ? readdirSync(original) : []) {
    const [source, link] = [join(original, name), join(copy, name)];
    if (except.includes(name) || !existsSync(source)) continue;
    // On Windows only a junction needs no privilege.
    if (process.platform === 'win32' && !statSync(source).isDirectory()) copyFileSync(source, link);
    else symlinkSync(source, link, 'junction');
  }
}
