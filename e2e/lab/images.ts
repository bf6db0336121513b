import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { busyboxLayer, CA_BUNDLE, nodeLayer } from './layers.js';
import { run } from './run.js';

const PATH = 'PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';
const MEDIA = 'application/vnd.docker';

export interface BaseImages {
  /** Busybox. */
  baseImage: string;
  /** Node, npm, a shell, CA certificates and a `node` user. */
  nodeImage: string;
}

/** Makes the base images from this machine's own programs. */
export async function makeBaseImages(registry: string): Promise<BaseImages> {
  const { baseImage, nodeImage } = namesIn(registry);
  const [busybox, node] = await Promise.all([busyboxLayer(), nodeLayer()]);
  await pushLayers(baseImage, [busybox], { Env: [PATH], Cmd: ['sh'] });
  await pushLayers(nodeImage, [busybox, node], {
    Env: [PATH, `NODE_VERSION=${process.versions.node}`, `NODE_EXTRA_CA_CERTS=${CA_BUNDLE}`],
    Cmd: ['node'],
  });
  return { baseImage, nodeImage };
}

/** Copies the official images, where this machine's programs might not run in a container. */
export async function pullBaseImages(registry: string, env: NodeJS.ProcessEnv): Promise<BaseImages> {
  const names = namesIn(registry);
  const sources = { [names.baseImage]: 'busybox:stable', [names.nodeImage]: `node:${nodeMajor()}-alpine` };
  for (const [name, source] of Object.entries(sources)) {
    await run('docker', ['pull', source], { env });
    await run('docker', ['tag', source, name], { env });
    await run('docker', ['push', name], { env });
  }
  return names;
}

/** Pushes gzipped layers as an image to an open, plain registry, with no engine. Gives the image's digest. */
export async function pushLayers(reference: string, layers: string[], config: object): Promise<string> {
  const [, repository = '', tag = ''] = /^(.+):([^:]+)$/.exec(reference) ?? [];
  const upload = async (mediaType: string, body: Buffer): Promise<object> => ({
    mediaType,
    size: body.length,
    digest: await pushBlob(repository, body),
  });
  const blobs = layers.map((layer) => readFileSync(layer));
  const created = '2020-01-01T00:00:00Z';
  const image = {
    architecture: process.arch === 'x64' ? 'amd64' : process.arch,
    os: 'linux',
    created,
    config,
    rootfs: { type: 'layers', diff_ids: blobs.map((blob) => digestOf(gunzipSync(blob))) },
    history: blobs.map(() => ({ created })),
  };
  const mediaType = `${MEDIA}.distribution.manifest.v2+json`;
  const body = JSON.stringify({
    schemaVersion: 2,
    mediaType,
    config: await upload(`${MEDIA}.container.image.v1+json`, Buffer.from(JSON.stringify(image))),
    layers: await Promise.all(blobs.map((blob) => upload(`${MEDIA}.image.rootfs.diff.tar.gzip`, blob))),
  });
  return pushManifest(repository, tag, body);
}

export async function pushBlob(repository: string, body: Buffer): Promise<string> {
  const digest = digestOf(body);
  const started = await send(`${apiOf(repository)}/blobs/uploads/`, { method: 'POST' });
  await send(`${started.headers.get('location')}&digest=${digest}`, { method: 'PUT', body });
  return digest;
}

export async function pushManifest(repository: string, tag: string, body: string): Promise<string> {
  const headers = { 'content-type': JSON.parse(body).mediaType };
  await send(`${apiOf(repository)}/manifests/${tag}`, { method: 'PUT', headers, body });
  return digestOf(body);
}

function apiOf(repository: string): string {
  return `http://${repository.replace('/', '/v2/')}`;
}

async function send(url: string, request: RequestInit): Promise<Response> {
  const response = await fetch(url, request);
  const text = await response.text();
  if (!response.ok) throw new Error(`${request.method} ${url} gave ${response.status}: ${text}`);
  return response;
}

function digestOf(content: Buffer | string): string {
  return `sha256:${createHash('sha256').update(content).digest('hex')}`;
}

function namesIn(registry: string): BaseImages {
  return { baseImage: `${registry}/lab/busybox:latest`, nodeImage: `${registry}/lab/node:${nodeMajor()}` };
}

function nodeMajor(): number {
  return parseInt(process.versions.node);
}
