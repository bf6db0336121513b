import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { run } from './run.js';

/** The Debian package of each program. */
const PACKAGES = {
  buildah: 'buildah',
  busybox: 'busybox-static',
  'docker-registry': 'docker-registry',
  dockerd: 'docker.io',
  git: 'git',
  htpasswd: 'apache2-utils',
  jq: 'jq',
  nginx: 'nginx-light',
  openssl: 'openssl',
  podman: 'podman',
  runc: 'runc',
  skopeo: 'skopeo',
};

export type Tool = keyof typeof PACKAGES;

/** Whether the lab may install packages and start engines of its own. */
export function isRootOnDebian(): boolean {
  return process.getuid?.() === 0 && existsSync('/etc/debian_version');
}

export function findProgram(name: string): string | undefined {
  return [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** Installs the programs that are missing, or says what to install where it may not. */
export async function ensureTools(...tools: Tool[]): Promise<void> {
  const missing = tools.filter((tool) => !findProgram(tool));
  if (missing.length === 0) return;
  const packages = missing.map((tool) => PACKAGES[tool]);
  if (!isRootOnDebian()) {
    throw new Error(
      `The lab needs ${missing.join(', ')}. On Debian or Ubuntu: sudo apt-get install ${packages.join(' ')}`,
    );
  }
  console.error(`lab: installing ${packages.join(', ')}`);
  // Two labs may get here at once, and apt-get does not wait for all of its locks.
  const apt = (...args: string[]): Promise<string> =>
    run('flock', ['/run/lock/lerna-docker-lab', 'apt-get', '-o', 'DPkg::Lock::Timeout=300', ...args], {
      env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    });
  await apt('update');
  await apt('install', '--yes', '--no-install-recommends', ...packages);
}
