import { existsSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { containerStorage } from './environment.js';
import { makeFolder, startDaemon } from './kept.js';
import type { Lab, LabInfo } from './lab.js';
import { run, succeeds } from './run.js';
import { ensureTools, findProgram, isRootOnDebian } from './tools.js';

/** Starts a private `dockerd`, and gives `env` pointed at it. */
export async function startDockerd(
  outer: NodeJS.ProcessEnv,
): Promise<{ env: NodeJS.ProcessEnv; stop(): Promise<void> }> {
  const dir = makeFolder();
  const socket = join(dir, 'docker.sock');
  const env = { ...outer, DOCKER_HOST: `unix://${socket}` };
  writeFileSync(join(dir, 'daemon.json'), '{}');
  const { stop } = await startDaemon({
    dir,
    env: { ...env, PATH: [outer.PATH, '/usr/sbin'].join(delimiter) },
    command: [
      findProgram('dockerd') ?? 'dockerd',
      `--config-file=${join(dir, 'daemon.json')}`,
      `--data-root=${join(dir, 'data')}`,
      `--exec-root=${join(dir, 'run')}`,
      `--pidfile=${join(dir, 'pid')}`,
      `--host=${env.DOCKER_HOST}`,
      `--containerd-namespace=${basename(dir)}`,
      `--containerd-plugins-namespace=${basename(dir)}-plugins`,
      ...['--iptables=false', '--ip-forward=false', '--ip-masq=false', '--bridge=none'],
    ],
    isReady: async () => existsSync(socket) && succeeds('docker', ['version'], { env }),
  });
  return { env, stop };
}

/** The same lab and registry with another, empty engine, which the caller may empty again and must stop. */
export async function startEngine(lab: LabInfo): Promise<Lab> {
  if (lab.engine === 'buildah') return { ...lab, env: await buildahEnv(lab), stop: async () => {} };
  if (!isRootOnDebian()) {
    throw new Error('This needs an engine of its own, which the lab starts only as root on Debian.');
  }
  return { ...lab, ...(await startDockerd(lab.env)) };
}

/** Removes every container, image and cached layer. Not for an engine that other tests are using. */
export async function emptyEngine({ engine, env }: LabInfo): Promise<void> {
  if (!isRootOnDebian()) throw new Error('The lab empties only its own engines, which need root on Debian.');
  if (engine === 'docker') {
    await run('docker', ['system', 'prune', '--all', '--force'], { env });
  } else {
    await run('buildah', ['rm', '--all'], { env });
    await run('buildah', ['rmi', '--all', '--force'], { env });
  }
}

/** An environment whose `docker` builds with BuildKit: Debian's own client, which needs no buildx for it. */
export function buildkitEnv(lab: LabInfo): NodeJS.ProcessEnv {
  if (lab.engine !== 'docker') throw new Error('This needs BuildKit, and dockerd cannot start here.');
  if (!isRootOnDebian()) return { ...lab.env, DOCKER_BUILDKIT: '1' };
  const bin = mkdtempSync(join(lab.dir, 'bin-'));
  symlinkSync('/usr/bin/docker', join(bin, 'docker'));
  return { ...lab.env, PATH: [bin, lab.env.PATH].join(delimiter), DOCKER_BUILDKIT: '1' };
}

/** An environment in which Buildah and Podman share a new, empty storage, and no Docker answers. */
export async function buildahEnv(lab: LabInfo): Promise<NodeJS.ProcessEnv> {
  await ensureTools('buildah', 'podman', 'runc');
  return {
    ...lab.env,
    ...containerStorage(lab.dir),
    DOCKER_HOST: `unix://${join(lab.dir, 'no-engine.sock')}`,
  };
}
