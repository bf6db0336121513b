import type { Readable } from 'node:stream';
import pLimit from 'p-limit';
import { inOrder } from '../errors/in-order.js';
import { type JsonObject, objectOf } from '../files/json.js';
import { RegistryError } from './error.js';
import type { Api } from './host.js';
import { digestIn } from './image-config.js';
import { fetchManifest, findDigest } from './manifest.js';
import type { Repository } from './reference.js';
import { addressIn, type Reply, unexpected } from './reply.js';
import { SharedResults } from './shared-results.js';
import { putManifest } from './tagging.js';

/** Runs some work on a repository's part of the API, with that host's login alone. */
export type WithApi = <T>(repository: Repository, work: (api: Api) => Promise<T>) => Promise<T>;

/** Each upload waits for a download, which needs a free slot of its host. So this stays well below their number. */
const BLOBS_AT_ONCE = 6;

/** Gives a function that makes a repository hold an image of another, with all that it refers to and the same digest. */
export function imageCopier(
  withApi: WithApi,
): (from: Repository, digest: string, to: Repository) => Promise<void> {
  const inTurn = pLimit(BLOBS_AT_ONCE);
  const done = new SharedResults<undefined>();
  const once = (to: Repository, digest: string, copy: () => Promise<unknown>): Promise<undefined> =>
    done.get(`${to.name}@${digest}`, () => copy().then(() => undefined));

  const copyImage = (from: Repository, digest: string, to: Repository): Promise<void> =>
    once(to, digest, async () => {
      if (await withApi(to, (api) => api.retrying(() => findDigest(api, digest)))) return;
      const manifest = await withApi(from, (api) => api.retrying(() => fetchManifest(api, digest)));
      const { manifests, config, layers } = manifest.json;
      const listed = (value: unknown): JsonObject[] => [value ?? []].flat().map(objectOf);
      // A layer with addresses of its own is in no registry.
      const blobs = [...listed(config), ...listed(layers)].filter(({ urls }) => !urls);
      await inOrder([
        ...listed(manifests).map((child) => copyImage(from, digestIn(child), to)),
        ...blobs.map((blob) =>
          once(to, digestIn(blob), () => inTurn(() => copyBlob(withApi, from, blob, to))),
        ),
      ]);
      await withApi(to, (api) => api.retrying(() => putManifest(api, manifest, digest, digest)));
    });
  return copyImage;
}

/** Within a registry the blob is mounted. Where that is refused, and between registries, it is streamed. */
function copyBlob(withApi: WithApi, from: Repository, descriptor: JsonObject, to: Repository): Promise<void> {
  const digest = digestIn(descriptor);
  const open = async (): Promise<Readable> => {
    const reply = await withApi(from, (api) => api.send(`blobs/${digest}`, { method: 'GET', streams: true }));
    if (reply.stream) return reply.stream;
    throw unexpected(reply);
  };
  return withApi(to, (api) =>
    api.retrying(async () => {
      if ((await api.send(`blobs/${digest}`, { method: 'HEAD' })).status !== 404) return;
      const started =
        (from.host === to.host ? await tryToMount(api, from, digest) : undefined) ??
        (await api.send('blobs/uploads/', { method: 'POST' }));
      if (started.status === 201) return;
      if (!started.headers.location) throw unexpected(started);
      const url = addressIn(started, started.headers.location);
      url.search += `${url.search === '' ? '' : '&'}digest=${encodeURIComponent(digest)}`;
      // The registry checks the bytes against the digest.
      const headers = { 'content-type': 'application/octet-stream' };
      const stored = await api.send(url, {
        method: 'PUT',
        headers,
        body: { length: Number(descriptor.size), open },
      });
      if (stored.status === 404) throw unexpected(stored);
    }),
  );
}

/** A registry that does not mount the blob either starts an upload or refuses. */
async function tryToMount(api: Api, from: Repository, digest: string): Promise<Reply | undefined> {
  const query = new URLSearchParams({ mount: digest, from: from.path });
  try {
    const reply = await api.send(`blobs/uploads/?${query.toString()}`, {
      method: 'POST',
      alsoReads: from.path,
    });
    return reply.status === 404 ? undefined : reply;
  } catch (error) {
    if (error instanceof RegistryError && error.kind !== 'unreachable') return undefined;
    throw error;
  }
}
