import { writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { isRootOnDebian } from './debian.js';
import { withDocker } from './docker.js';
import { startDockerd } from './engines.js';
import { cleanEnvironment } from './environment.js';
import { makeBaseImages, pullBaseImages } from './images.js';
import type { Lab } from './info.js';
import { keepFolder, type Kept, makeFolder } from './kept.js';
import { startRegistry } from './registry.js';
import { run, succeeds } from './run.js';
import { ensureTools } from './tools.js';

type LabEngine = Pick<Lab, 'engine' | 'env'> & Partial<Kept>;

/** Starts an engine and a registry that holds two base images. They end with this process, or with `stop`. */
export async function startLab(): Promise<Lab> {
  const dir = makeFolder();
  const started: Partial<Kept>[] = [keepFolder(dir)];
  const stop = async (): Promise<void> => {
    for (const part of started.splice(0).reverse()) await part.stop?.();
  };
  try {
    const own = isRootOnDebian();
    const chosen = await (own ? ownEngine : contributorsDocker)(cleanEnvironment(dir));
    started.push(chosen);
    const { engine, env } = chosen;
    const registry = await startRegistry();
    started.push(registry);
    const images = await (own ? makeBaseImages(registry.host) : pullBaseImages(registry.host, env));
    return { dir, env, engine, registry: registry.host, ...images, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function ownEngine(env: NodeJS.ProcessEnv): Promise<LabEngine> {
  const [dockerEnv] = await Promise.all([withDocker(env), ensureTools('runc', 'docker-registry', 'git')]);
  try {
    return { engine: 'docker', ...(await startDockerd(dockerEnv)) };
  } catch (error) {
    console.error(`lab: using Buildah, because dockerd cannot start here: ${(error as Error).message}`);
    await ensureTools('buildah');
    return { engine: 'buildah', env };
  }
}

async function contributorsDocker(env: NodeJS.ProcessEnv): Promise<LabEngine> {
  if (!(await succeeds('docker', ['version'])) || !(await succeeds('docker', ['buildx', 'version']))) {
    throw new Error(
      'The lab needs a running Docker with buildx. Install Docker Desktop or Docker Engine (https://docs.docker.com/get-docker/) ' +
        'and start it, so that "docker version" works without sudo.',
    );
  }
  // The lab's own DOCKER_CONFIG knows none of the contributor's contexts.
  const host = await run('docker', ['context', 'inspect', '--format', '{{.Endpoints.docker.Host}}']);
  // Docker Desktop keeps buildx there.
  const plugins = join(process.env.DOCKER_CONFIG ?? join(homedir(), '.docker'), 'cli-plugins');
  writeFileSync(
    join(`${env.DOCKER_CONFIG}`, 'config.json'),
    JSON.stringify({ cliPluginsExtraDirs: [plugins] }),
  );
  console.error(`lab: using your Docker at ${host}`);
  return { engine: 'docker', env: { ...env, DOCKER_HOST: host } };
}
