import { existsSync, mkdtempSync, writeFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { isRootOnDebian } from './debian.js';
import { oldClientFolder } from './docker.js';
import { containerStorage } from './environment.js';
import { type Kept, makeFolder, startDaemon } from './kept.js';
import type { Lab, LabInfo } from './info.js';
import { run, succeeds } from './run.js';
import { ensureTools } from './tools.js';

export interface DaemonSetup {
  /** Where it keeps its images. */
  store?: 'classic' | 'containerd';
  /** Hosts and networks that it may speak plain HTTP to. */
  insecureRegistries?: string[];
}

export interface LabBuilder extends Kept {
  name: string;
  /** The lab's environment, with buildx settings of its own in which this is the current builder. */
  env: NodeJS.ProcessEnv;
  /** The daemons whose BuildKits are its nodes. */
  nodes: LabInfo[];
}

/** Starts a private `dockerd`, and gives `env` pointed at it. */
export async function startDockerd(
  outer: NodeJS.ProcessEnv,
  { store = 'classic', insecureRegistries = [] }: DaemonSetup = {},
): Promise<Kept & { env: NodeJS.ProcessEnv }> {
  const dir = makeFolder();
  const socket = join(dir, 'docker.sock');
  const env = { ...outer, DOCKER_HOST: `unix://${socket}` };
  const features = { 'containerd-snapshotter': store === 'containerd' };
  writeFileSync(
    join(dir, 'daemon.json'),
    JSON.stringify({ features, 'insecure-registries': insecureRegistries }),
  );
  const { stop } = await startDaemon({
    dir,
    env,
    command: [
      'dockerd',
      `--config-file=${join(dir, 'daemon.json')}`,
      `--data-root=${join(dir, 'data')}`,
      `--exec-root=${join(dir, 'run')}`,
      `--pidfile=${join(dir, 'pid')}`,
      `--host=${env.DOCKER_HOST}`,
      `--containerd-namespace=${basename(dir)}`,
      `--containerd-plugins-namespace=${basename(dir)}-plugins`,
      ...['--iptables=false', '--ip6tables=false', '--ip-forward=false', '--ip-masq=false', '--bridge=none'],
    ],
    isReady: async () => existsSync(socket) && succeeds('docker', ['version'], { env }),
  });
  return { env, stop };
}

/** The same lab and registry with another, empty engine, which the caller may empty again and must stop. */
export async function startEngine(lab: LabInfo, setup?: DaemonSetup): Promise<Lab> {
  if (lab.engine === 'buildah') return { ...lab, env: await buildahEnv(lab), stop: async () => {} };
  if (!isRootOnDebian()) {
    throw new Error('This needs an engine of its own, which the lab starts only as root on Debian.');
  }
  return { ...lab, ...(await startDockerd(lab.env, setup)) };
}

/**
 * Starts a builder with the `remote` driver, with a node for each of `platforms`, or else one. Debian has no buildkitd, so
 * each node is the BuildKit of a further daemon.
 */
export async function startBuilder(lab: LabInfo, platforms: string[] = ['']): Promise<LabBuilder> {
  const name = 'far';
  const env = { ...lab.env, BUILDX_CONFIG: mkdtempSync(join(lab.dir, 'buildx-')) };
  const nodes = await Promise.all(platforms.map(() => startEngine(lab, { store: 'containerd' })));
  const started: Kept[] = [...nodes];
  for (const [at, node] of nodes.entries()) {
    const dir = makeFolder();
    const socket = join(dir, 'buildkit.sock');
    const daemonSocket = `${node.env.DOCKER_HOST}`.replace('unix://', '');
    const command = [process.execPath, join(__dirname, 'buildkit-socket.js'), daemonSocket, socket];
    started.push(await startDaemon({ dir, env, command, isReady: async () => existsSync(socket) }));
    const flags = [
      at === 0 ? '--use' : '--append',
      ...(platforms[at] ? [`--platform=${platforms[at]}`] : []),
    ];
    await run(
      'docker',
      ['buildx', 'create', `--name=${name}`, '--driver=remote', ...flags, `unix://${socket}`],
      { env },
    );
  }
  return { name, env, nodes, stop: async () => void (await Promise.all(started.map(({ stop }) => stop()))) };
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

/** An environment whose `docker` is version 20.10, and has no buildx. */
export async function oldClientEnv(lab: LabInfo): Promise<NodeJS.ProcessEnv> {
  if (!isRootOnDebian())
    throw new Error("This needs Docker 20.10's client, which the lab fetches only as root on Debian.");
  const DOCKER_CONFIG = mkdtempSync(join(lab.dir, 'config-'));
  return {
    ...lab.env,
    PATH: [await oldClientFolder(), lab.env.PATH].join(delimiter),
    DOCKER_CONFIG,
    DOCKER_BUILDKIT: '1',
  };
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
