import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { objectOf, readJson } from '../files/json.js';

export interface InstalledNx {
  /** The script of the `nx` command. */
  bin: string;
  version: string;
  /** Earlier versions lack the hooks by which a run gets one version, and the earliest fail on the plugin's entry. */
  canRunPlugin: boolean;
}

export function findNx(root: string): InstalledNx | undefined {
  // Under pnpm, the Nx that comes with Lerna is visible from Lerna alone.
  const lerna = installedAt(root, 'lerna');
  const folder = installedAt(root, 'nx') ?? (lerna && installedAt(lerna, 'nx'));
  const manifest = folder ? readJson(join(folder, 'package.json')) : undefined;
  const { nx } = objectOf(manifest?.bin);
  if (!folder || typeof nx !== 'string') return undefined;
  const version = String(manifest?.version);
  return { bin: join(folder, nx), version, canRunPlugin: !/^(?:1\d|20\.[0-3])\./.test(version) };
}

/** The folder of a package, as Node finds it from another folder. */
export function installedAt(from: string, name: string): string | undefined {
  try {
    return dirname(createRequire(join(from, 'package.json')).resolve(`${name}/package.json`));
  } catch {
    return undefined;
  }
}
