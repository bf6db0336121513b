import { symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { unpackPackages } from './debian.js';
import { run } from './run.js';

const LEAST_VERSION = 28;
const PACKAGES = ['docker.io', 'docker-cli', 'docker-buildx', 'containerd'];
/** Its Docker needs no newer C library than Debian 12 has. */
const SUITE = 'forky';

/** Gives `env` with Docker 28 or later on its PATH, and buildx in its `DOCKER_CONFIG`: the machine's own, or fetched. */
export async function withDocker(env: NodeJS.ProcessEnv): Promise<NodeJS.ProcessEnv> {
  const own = { ...env, PATH: [env.PATH, '/usr/sbin'].join(delimiter) };
  if (await isRecent(own)) return own;
  const root = await unpackPackages(PACKAGES, SUITE);
  const plugin = 'cli-plugins/docker-buildx';
  symlinkSync(join(root, 'usr/libexec/docker', plugin), join(`${env.DOCKER_CONFIG}`, plugin));
  const fetched = { ...own, PATH: [join(root, 'usr/bin'), join(root, 'usr/sbin'), own.PATH].join(delimiter) };
  if (await isRecent(fetched)) return fetched;
  throw new Error(
    `The Docker in ${root} does not run here. Install Docker ${LEAST_VERSION} or later, with buildx.`,
  );
}

/** A folder that holds Docker 20.10's client, the last to drive BuildKit without buildx. */
export async function oldClientFolder(): Promise<string> {
  return join(await unpackPackages(['docker.io'], 'bookworm'), 'usr/bin');
}

async function isRecent(env: NodeJS.ProcessEnv): Promise<boolean> {
  try {
    const [daemon, client] = await Promise.all([
      run('dockerd', ['--version'], { env }),
      run('docker', ['--version'], { env }),
      run('docker', ['buildx', 'version'], { env }),
    ]);
    return [daemon, client].every((text) => Number(/\d+/.exec(text)?.[0]) >= LEAST_VERSION);
  } catch {
    return false;
  }
}
