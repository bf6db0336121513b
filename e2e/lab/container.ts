import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { LabInfo } from './info.js';
import { run, succeeds } from './run.js';
import { ensureTools } from './tools.js';

export interface ContainerOptions {
  /** In place of the image's `CMD`. */
  command?: string[];
  /** The container's variables. */
  env?: Record<string, string>;
}

export interface Container {
  /** What it has printed so far, on both streams. */
  logs(): string;
  /** Sends SIGTERM, and SIGKILL ten seconds later. Gives the exit status, which is 137 after the latter. */
  stop(): Promise<number>;
}

type Host = Pick<LabInfo, 'engine' | 'env'>;

/** Runs an image on the host's network, pulling it if need be. Gives its standard output, trimmed, or throws. */
export function runContainer(
  lab: Host,
  image: string,
  options?: ContainerOptions & { detach?: false },
): Promise<string>;
/** Starts an image on the host's network, pulling it if need be. */
export function runContainer(
  lab: Host,
  image: string,
  options: ContainerOptions & { detach: true },
): Promise<Container>;
export async function runContainer(
  { engine, env }: Host,
  image: string,
  options: ContainerOptions & { detach?: boolean } = {},
): Promise<string | Container> {
  // Buildah runs no image as a service; Podman, which shares its storage, does.
  if (engine === 'buildah') await ensureTools('podman', 'runc');
  const program = engine === 'docker' ? 'docker' : 'podman';
  const plainHttp = engine === 'docker' ? [] : ['--tls-verify=false'];
  if (!(await succeeds(program, ['image', 'inspect', image], { env }))) {
    await run(program, ['pull', ...plainHttp, image], { env });
  }
  const name = `lab-${randomUUID()}`;
  const settings = [
    ...['--rm', '--network=host', `--name=${name}`],
    ...Object.entries(options.env ?? {}).map(([key, value]) => `--env=${key}=${value}`),
    ...[image, ...(options.command ?? [])],
  ];
  if (!options.detach) return run(program, ['run', ...settings], { env });

  await run(program, ['create', ...settings], { env });
  const attached = spawn(program, ['start', '--attach', name], { env, stdio: ['ignore', 'pipe', 'pipe'] });
  const closed = once(attached, 'close');
  let logs = '';
  for (const stream of [attached.stdout, attached.stderr]) stream.on('data', (chunk) => (logs += chunk));
  const isWaiting = async (): Promise<boolean> =>
    /created|configured|initialized/.test(
      await run(program, ['inspect', '--format={{.State.Status}}', name], { env }).catch(() => 'gone'),
    );
  while (attached.exitCode === null && (await isWaiting()));
  return {
    logs: () => logs,
    async stop() {
      // This fails for a container that has ended by itself.
      await succeeds(program, ['stop', name], { env });
      const [status] = await closed;
      return status;
    },
  };
}
