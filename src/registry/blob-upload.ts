import type { Readable } from 'node:stream';
import { RegistryError } from './error.js';
import type { Api } from './host.js';
import { statedDigest } from './manifest.js';
import type { Repository } from './reference.js';
import { addressIn, type Reply, unexpected } from './reply.js';

/** An upload may wait for a download, which needs a free slot of its host. So this stays well below their number. */
export const BLOBS_AT_ONCE = 6;

export interface BlobSource {
  digest: string;
  size: number;
  /** Is called for each try, and only where the bytes have to be sent. */
  open: () => Promise<Readable>;
}

export async function hasBlob(api: Api, digest: string): Promise<boolean> {
  return (await api.send(`blobs/${digest}`, { method: 'HEAD' })).status !== 404;
}

/** Makes a repository hold a blob. One that `holder`, in the same registry, has is mounted, unless that is refused. */
export function uploadBlob(api: Api, { digest, size, open }: BlobSource, holder?: Repository): Promise<void> {
  return api.retrying(async () => {
    if (await hasBlob(api, digest)) return;
    const started =
      (holder && (await tryToMount(api, holder, digest))) ??
      (await api.send('blobs/uploads/', { method: 'POST' }));
    if (started.status === 201) return;
    if (!started.headers.location) throw unexpected(started);
    const url = addressIn(started, started.headers.location);
    url.search += `${url.search === '' ? '' : '&'}digest=${encodeURIComponent(digest)}`;
    // The registry checks the bytes against the digest.
    const headers = { 'content-type': 'application/octet-stream' };
    const stored = await api.send(url, { method: 'PUT', headers, body: { length: size, open } });
    if (stored.status === 404) throw unexpected(stored);
    const stated = statedDigest(stored) ?? digest;
    if (stated !== digest && digest.startsWith('sha256:'))
      throw new RegistryError('refused', `the registry stored ${stated} in the place of ${digest}.`);
  });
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
