import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const PINNED = {
  npm: { source: 'npm', version: '11.21.3', bin: 'npm' },
  pnpm8: { source: 'pnpm', version: '8.15.9', bin: 'pnpm' },
  pnpm: { source: 'pnpm', version: '10.34.10', bin: 'pnpm' },
  pnpm12: { source: 'pnpm', version: '12.30.1', bin: 'pnpm' },
  yarn1: { source: 'yarn', version: '1.22.22', bin: 'yarn' },
  yarn4: { source: '@yarnpkg/cli-dist', version: '4.18.1', bin: 'yarn' },
  bun: { source: 'bun', version: '1.5.0', bin: 'bun' },
};

export type PackageManagerName = keyof typeof PINNED;

export interface PackageManager {
  /** The absolute path of the program. */
  command: string;
  /** Holds this package manager's programs alone, so that it can go first on PATH. */
  binDir: string;
  version: string;
}

const known = new Map<PackageManagerName, Promise<PackageManager>>();

/** A real package manager at a pinned version, installed from npm on first use and kept for later runs. */
export function packageManager(name: PackageManagerName): Promise<PackageManager> {
  const found = known.get(name) ?? locate(name);
  known.set(name, found);
  return found;
}

async function locate(name: PackageManagerName): Promise<PackageManager> {
  const { source, version, bin } = PINNED[name];
  const cache = join(tmpdir(), `lerna-docker-package-managers-${userInfo().uid}`);
  const folder = join(cache, `${name}-${version}`);
  if (!existsSync(folder)) await install(source, version, cache, folder);
  const binDir = join(folder, 'node_modules', '.bin');
  return { command: join(binDir, bin), binDir, version };
}

/** Installs beside `folder` and renames, so that another process never sees half an installation. */
async function install(source: string, version: string, cache: string, folder: string): Promise<void> {
  await mkdir(cache, { recursive: true, mode: 0o700 });
  const draft = await mkdtemp(`${folder}-draft-`);
  try {
    // Bun and pnpm 12 put their native program in place with an install script.
    const manifest = { private: true, dependencies: { [source]: version }, allowScripts: { [source]: true } };
    await writeFile(join(draft, 'package.json'), JSON.stringify(manifest));
    const flags = ['--prefix', draft, '--no-audit', '--no-fund', '--no-package-lock'];
    await promisify(execFile)('npm', ['install', ...flags], { cwd: draft });
    await rename(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}
