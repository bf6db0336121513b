import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { CACHE, isRootOnDebian, unpackPackages } from './debian.js';
import { run } from './run.js';

/** The Debian packages of each program. */
const PACKAGES = {
  buildah: 'buildah',
  busybox: 'busybox-static',
  'docker-registry': 'docker-registry',
  git: 'git',
  'git-lfs': 'git-lfs',
  htpasswd: 'apache2-utils',
  jq: 'jq',
  nginx: 'nginx nginx-common',
  openssl: 'openssl',
  patchelf: 'patchelf',
  podman: 'podman',
  runc: 'runc',
};

export type Tool = keyof typeof PACKAGES;

/** Holds a launcher for each program that the lab has fetched. It goes last on PATH. */
export const LAUNCHERS = join(CACHE, 'bin');

const BINS = ['usr/bin', 'usr/sbin', 'bin', 'sbin'];

export function findProgram(name: string): string | undefined {
  return [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', LAUNCHERS]
    .map((folder) => join(folder, name))
    .find((path) => fs.existsSync(path));
}

/** Fetches the programs that are missing, or says what to install where it may not. */
export async function ensureTools(...tools: Tool[]): Promise<void> {
  const missing = tools.filter((tool) => !findProgram(tool));
  if (missing.length > 0 && !isRootOnDebian()) {
    const packages = missing.map((tool) => PACKAGES[tool]).join(' ');
    throw new Error(
      `The lab needs ${missing.join(', ')}. On Debian or Ubuntu: sudo apt-get install ${packages}`,
    );
  }
  await Promise.all(missing.map(addLauncher));
}

/** Runs a program of the machine's, or else one that is fetched for it. */
export async function runTool(tool: Tool, args: string[]): Promise<string> {
  await ensureTools(tool);
  return run(findProgram(tool) ?? tool, args);
}

/** A tool's package as it is unpacked: the folder that stands for `/`, and the program in it. */
export async function unpackTool(tool: Tool): Promise<{ root: string; program: string }> {
  const root = await unpackPackages(PACKAGES[tool].split(' '));
  const program = BINS.map((bin) => join(root, bin, tool)).find((path) => fs.existsSync(path));
  if (!program) throw new Error(`The package ${PACKAGES[tool]} holds no ${tool}.`);
  return { root, program };
}

async function addLauncher(tool: Tool): Promise<void> {
  const { root, program } = await unpackTool(tool);
  // Buildah starts itself again with an empty environment, so the way to its libraries has to be in the program.
  const machine = `${await run('uname', ['-m'])}-linux-gnu`;
  const libraries = [`${root}/usr/lib/${machine}`, `${root}/lib/${machine}`].filter((path) =>
    fs.existsSync(path),
  );
  const draft = `${tool}.${randomUUID()}`;
  if (libraries.length > 0) {
    const { program: patchelf } = await unpackTool('patchelf');
    await run(patchelf, [
      '--force-rpath',
      '--set-rpath',
      libraries.join(':'),
      '--output',
      join(root, draft),
      program,
    ]);
    fs.chmodSync(join(root, draft), 0o755);
    fs.renameSync(join(root, draft), program);
  }
  const variables = [`PATH="$PATH:${root}/usr/bin:${root}/usr/sbin"`];
  // Buildah and Podman need their policy.json, for which they look only in /etc and in the home folder.
  if (fs.existsSync(join(root, 'etc/containers'))) {
    fs.cpSync(join(root, 'etc/containers'), join(root, '.config/containers'), {
      recursive: true,
      force: false,
    });
    variables.push(`HOME="${root}"`);
  }
  fs.mkdirSync(LAUNCHERS, { recursive: true });
  const script = `#!/bin/sh\n${variables.join(' ')} exec "${program}" "$@"\n`;
  fs.writeFileSync(join(LAUNCHERS, draft), script, { mode: 0o755 });
  fs.renameSync(join(LAUNCHERS, draft), join(LAUNCHERS, tool));
}
