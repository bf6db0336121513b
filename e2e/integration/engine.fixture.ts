import { randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { onTestFinished } from 'vitest';
import type { BuildRequest, EngineOptions } from '../../src/engine/engine.js';
import { findEngine } from '../../src/engine/find.js';
import { requestFor } from '../../src/engine/request.fixture.js';
import { repositoryOf } from '../../src/registry/reference.js';
import { lab } from '../lab/current.js';
import { buildahEnv, buildkitEnv, type LabInfo, run } from '../lab/index.js';

export type Kind = 'legacy' | 'buildkit' | 'buildah' | 'podman';

/** Where dockerd cannot start, the lab has said so. */
export const kinds: Kind[] =
  lab.engine === 'docker' ? ['legacy', 'buildkit', 'buildah', 'podman'] : ['buildah', 'podman'];

export const isDocker = (kind: Kind) => kind === 'legacy' || kind === 'buildkit';

export async function envFor(kind: Kind, host: LabInfo = lab) {
  if (kind === 'legacy') return { ...host.env, DOCKER_BUILDKIT: '0' };
  return kind === 'buildkit' ? buildkitEnv(host) : buildahEnv(host);
}

export function folderWith(files: Record<string, string>) {
  const root = mkdtempSync(join(lab.dir, 'engine-'));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return root;
}

export const newRepository = (host = lab.registry) => repositoryOf(host, 'engine', randomUUID());

/** An engine on a new workspace, and ways to build there that record the progress. */
export async function open(kind: Kind, options: Partial<EngineOptions> & { files?: Record<string, string> }) {
  const root = folderWith(options.files ?? {});
  const env = options.env ?? (await envFor(kind));
  const name = isDocker(kind) ? 'docker' : (kind as 'buildah' | 'podman');
  const engine = await findEngine({ name, root, insecureHosts: [], ...options, env });
  onTestFinished(() => engine.close());
  const [lines, steps] = [[] as string[], [] as string[]];
  const progress = {
    output: (line) => lines.push(line),
    step: (step) => steps.push(step),
    warning: (text) => lines.push(`Warning: ${text}`),
  };
  const request = (text: string, changes: Partial<BuildRequest> = {}) =>
    requestFor(text, {
      repository: newRepository(),
      ...changes,
      context: { directory: root, ignore: '', omit: [], ...changes.context },
      options: { network: 'host', ...changes.options },
    });
  const build = (wanted: BuildRequest) => engine.build(wanted, progress);
  const release = async (text: string, changes?: Partial<BuildRequest>) => {
    const wanted = request(text, changes);
    return imageAt(wanted.repository.path, await (await build(wanted)).push());
  };
  return { root, env, engine, lines, steps, request, build, release };
}

const MANIFESTS = ['manifest.v2', 'manifest.list.v2'].map(
  (type) => `application/vnd.docker.distribution.${type}+json`,
);
const ACCEPT = [
  ...MANIFESTS,
  'application/vnd.oci.image.manifest.v1+json',
  'application/vnd.oci.image.index.v1+json',
];

export async function fromRegistry(path: string) {
  const response = await fetch(`http://${lab.registry}/v2/${path}`, { headers: { accept: ACCEPT.join() } });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response;
}

/** What the lab's registry holds under a tag or digest. */
export async function imageAt(path: string, reference: string) {
  const response = await fromRegistry(`${path}/manifests/${reference}`);
  const manifest = await response.json();
  const blob = async ({ digest }) =>
    Buffer.from(await (await fromRegistry(`${path}/blobs/${digest}`)).arrayBuffer());
  const layers = (): Promise<Buffer[]> =>
    Promise.all(manifest.layers.map(async (layer) => gunzipSync(await blob(layer))));
  return {
    path,
    manifest,
    digest: response.headers.get('docker-content-digest'),
    config: async () => JSON.parse(String(await blob(manifest.config))),
    layers,
    /** Gives a folder that holds the image's files. */
    async unpack() {
      const [archives, root] = [folderWith({}), folderWith({})];
      for (const layer of await layers()) {
        writeFileSync(join(archives, 'layer'), layer);
        await run('tar', ['-xf', join(archives, 'layer'), '-C', root]);
      }
      return root;
    },
  };
}
