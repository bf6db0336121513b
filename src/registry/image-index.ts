import { inOrder } from '../errors/in-order.js';
import type { JsonObject } from '../files/json.js';
import type { Api } from './host.js';
import { fetchConfig } from './image-config.js';
import { DOCKER_IMAGE, DOCKER_INDEX, fetchManifest, hash, OCI_INDEX } from './manifest.js';
import { putManifest } from './tagging.js';

const PLATFORM_FIELDS = ['architecture', 'os', 'os.version', 'variant'];

/**
 * Stores an index of some images, and gives its digest. One that is an index itself brings its entries, attestations too.
 * The same images give the same bytes.
 */
export async function putIndex(api: Api, digests: readonly string[]): Promise<string> {
  const entriesOf = async (digest: string): Promise<JsonObject[]> => {
    const { json, bytes, mediaType } = await api.retrying(() => fetchManifest(api, digest));
    if (Array.isArray(json.manifests)) return json.manifests as JsonObject[];
    const config = await fetchConfig(api, digest);
    const platform = Object.fromEntries(PLATFORM_FIELDS.map((field) => [field, config[field]]));
    return [{ mediaType, digest, size: bytes.length, platform }];
  };
  const manifests = (await inOrder(digests.map(entriesOf))).flat();
  const mediaType = manifests.every((entry) => entry.mediaType === DOCKER_IMAGE) ? DOCKER_INDEX : OCI_INDEX;
  const json = { schemaVersion: 2, mediaType, manifests };
  const bytes = Buffer.from(JSON.stringify(json));
  const digest = hash(bytes, 'sha256');
  await api.retrying(() => putManifest(api, { bytes, mediaType, json }, digest, digest));
  return digest;
}
