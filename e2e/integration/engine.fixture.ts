import { randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, onTestFinished } from 'vitest';
import type { BuildRequest } from '../../src/engine/builder.js';
import type { EngineOptions } from '../../src/engine/engine.js';
import { findEngine } from '../../src/engine/find.js';
import { requestFor } from '../../src/engine/request.fixture.js';
import { createRegistry } from '../../src/registry/client.js';
import { repositoryOf } from '../../src/registry/reference.js';
import { lab } from '../lab/current.js';
import { buildahEnv, emptyEngine, oldClientEnv, run, startBuilder, startEngine } from '../lab/index.js';
import { startProxy } from '../lab/proxy.js';

/** Buildx on the classic store, on the containerd store, and on a builder with the remote driver. */
export const BUILDX = ['buildx', 'containerd', 'remote'] as const;
const DOCKER = [...BUILDX, 'old client', 'legacy'] as const;
const BUILDAH = ['buildah', 'podman'] as const;

export type Kind = (typeof DOCKER | typeof BUILDAH)[number];

/** Where dockerd cannot start, the lab has said so. */
export const kinds: Kind[] = lab.engine === 'docker' ? [...DOCKER, ...BUILDAH] : [...BUILDAH];

export const isDocker = (kind: Kind) => DOCKER.some((each) => each === kind);
export const isBuildx = (kind: Kind) => BUILDX.some((each) => each === kind);

const stops: (() => Promise<void>)[] = [];
afterAll(() => Promise.all(stops.map((stop) => stop())));

/** An engine of a kind, which ends with the test file. Only one that is `own` may be emptied. */
export async function startKind(kind: Kind, { own = false } = {}) {
  if (!isDocker(kind)) {
    const env = await buildahEnv(lab);
    return { env, empty: () => emptyEngine({ ...lab, engine: 'buildah', env }) };
  }
  if (kind === 'remote') {
    const { env, nodes, stop } = await startBuilder(lab);
    stops.push(stop);
    return { env, empty: () => emptyEngine(nodes[0]) };
  }
  const store = kind === 'containerd' ? 'containerd' : 'classic';
  const host =
    own || store === 'containerd' ? await startEngine(lab, { store }) : { ...lab, stop: async () => {} };
  stops.push(host.stop);
  const env = kind === 'old client' ? await oldClientEnv(host) : host.env;
  return { env: kind === 'legacy' ? { ...env, DOCKER_BUILDKIT: '0' } : env, empty: () => emptyEngine(host) };
}

const started = new Map<Kind, Promise<{ env: NodeJS.ProcessEnv }>>();

/** The environment of an engine that the tests of one file share. */
export async function envFor(kind: Kind) {
  if (!started.has(kind)) started.set(kind, startKind(kind));
  return (await started.get(kind)!).env;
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
export async function open(
  kind: Kind,
  options: Partial<EngineOptions> & { files?: Record<string, string> } = {},
) {
  const root = folderWith(options.files ?? {});
  const env = options.env ?? (await envFor(kind));
  const name = isDocker(kind) ? 'docker' : (kind as 'buildah' | 'podman');
  const registry = createRegistry({ env, login: options.login });
  const engine = await findEngine({ name, root, insecureHosts: [], registry, ...options, env });
  onTestFinished(() => [engine, registry].forEach((each) => each.close()));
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

async function fromRegistry(path: string) {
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
    async read(file: string) {
      return readFileSync(join(await this.unpack(), file), 'utf8');
    },
  };
}

export async function tagsOf({ path }: { path: string }): Promise<string[]> {
  const response = await fetch(`http://${lab.registry}/v2/${path}/tags/list`);
  return response.status === 404 ? [] : ((await response.json()).tags ?? []).sort();
}

/** A proxy in front of the lab's registry, which ends with the test. */
export async function registryProxy() {
  const proxy = await startProxy(lab.registry);
  onTestFinished(() => proxy.stop());
  return proxy;
}
