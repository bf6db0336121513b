import { type JsonObject, objectOf } from '../files/json.js';
import { RegistryError } from './error.js';
import type { Api } from './host.js';
import { LIMITS } from './limits.js';
import { fetchManifest, notHeld, verify } from './manifest.js';
import { isDigest } from './reference.js';
import { jsonOf } from './reply.js';

export async function readLabels(api: Api, digest: string): Promise<Record<string, string>> {
  const configDigest = digestIn((await firstImage(api, digest, 0)).config);
  const reply = await api.retrying(() =>
    api.send(`blobs/${configDigest}`, { method: 'GET', limit: LIMITS.configBytes }),
  );
  if (reply.status === 404) throw notHeld(configDigest);
  verify(reply.body, configDigest);
  const labels = Object.entries(objectOf(objectOf(jsonOf(reply)?.config).Labels));
  return Object.fromEntries(
    labels.filter((label): label is [string, string] => typeof label[1] === 'string'),
  );
}

async function firstImage(api: Api, digest: string, depth: number): Promise<JsonObject> {
  const { json } = await api.retrying(() => fetchManifest(api, digest));
  if (!Array.isArray(json.manifests)) return json;
  if (depth >= LIMITS.indexDepth) {
    throw new RegistryError('refused', `its indexes are nested past the limit of ${LIMITS.indexDepth}.`);
  }
  return firstImage(api, digestIn(json.manifests.map(objectOf).find(isImage)), depth + 1);
}

/** An index also lists attestations, which BuildKit gives the platform `unknown/unknown`. */
function isImage(entry: JsonObject): boolean {
  const isAttestation = 'vnd.docker.reference.type' in objectOf(entry.annotations);
  return !isAttestation && objectOf(entry.platform).os !== 'unknown';
}

function digestIn(descriptor: unknown): string {
  const { digest } = objectOf(descriptor);
  if (typeof digest === 'string' && isDigest(digest)) return digest;
  throw new RegistryError('refused', 'its manifest describes no image.');
}
