import { type JsonObject, objectOf } from '../files/json.js';
import { RegistryError } from './error.js';
import type { Api } from './host.js';
import { LIMITS } from './limits.js';
import { fetchContent, fetchManifest } from './manifest.js';
import { isDigest } from './reference.js';
import { jsonOf } from './reply.js';

export async function readLabels(api: Api, digest: string): Promise<Record<string, string>> {
  const labels = Object.entries(objectOf(objectOf((await fetchConfig(api, digest)).config).Labels));
  return Object.fromEntries(
    labels.filter((label): label is [string, string] => typeof label[1] === 'string'),
  );
}

export async function readPlatforms(api: Api, digest: string): Promise<string[]> {
  const { json } = await api.retrying(() => fetchManifest(api, digest));
  const platforms = Array.isArray(json.manifests)
    ? imagesIn(json).map(({ platform }) => objectOf(platform))
    : [await fetchConfig(api, digest)];
  return platforms.flatMap(({ os, architecture }) =>
    typeof os === 'string' && typeof architecture === 'string' ? `${os}/${architecture}` : [],
  );
}

export async function readConfigDigest(api: Api, digest: string): Promise<string> {
  return digestIn((await firstImage(api, digest, 0)).config);
}

export async function fetchConfig(api: Api, digest: string): Promise<JsonObject> {
  const configDigest = await readConfigDigest(api, digest);
  const reply = await api.retrying(() =>
    fetchContent(api, 'blobs', configDigest, { limit: LIMITS.configBytes }),
  );
  return objectOf(jsonOf(reply));
}

async function firstImage(api: Api, digest: string, depth: number): Promise<JsonObject> {
  const { json } = await api.retrying(() => fetchManifest(api, digest));
  if (!Array.isArray(json.manifests)) return json;
  if (depth >= LIMITS.indexDepth) {
    throw new RegistryError('refused', `its indexes are nested past the limit of ${LIMITS.indexDepth}.`);
  }
  return firstImage(api, digestIn(imagesIn(json)[0]), depth + 1);
}

/** An index also lists attestations, which BuildKit gives the platform `unknown/unknown`. */
export function imagesIn({ manifests }: JsonObject): JsonObject[] {
  return (Array.isArray(manifests) ? manifests : []).map(objectOf).filter((entry) => {
    const isAttestation = 'vnd.docker.reference.type' in objectOf(entry.annotations);
    return !isAttestation && objectOf(entry.platform).os !== 'unknown';
  });
}

export function digestIn(descriptor: unknown): string {
  const { digest } = objectOf(descriptor);
  if (typeof digest === 'string' && isDigest(digest)) return digest;
  throw new RegistryError('refused', 'its manifest describes no image.');
}
