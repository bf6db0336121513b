import { Readable } from 'node:stream';
import type { JsonObject } from '../files/json.js';
import { type BlobDownload, downloadBlob } from './blob-download.js';
import { blobPlacer, type PlaceBlob } from './blob-placer.js';
import { hasBlob } from './blob-upload.js';
import { imageCopier, type WithApi } from './copy.js';
import { doing } from './error.js';
import { fetchConfig } from './image-config.js';
import { fetchManifest, hash, keepContent, type Manifest } from './manifest.js';
import type { Repository } from './reference.js';
import { putManifest } from './tagging.js';

/** Manifests and blobs by their digests, in any number of repositories. */
export interface ContentStore {
  /** Makes another repository hold an image or an index, under its digest alone. */
  copy(from: Repository, digest: string, to: Repository): Promise<void>;
  manifest(repository: Repository, digest: string): Promise<Manifest>;
  /** The configuration of the image whose manifest has this digest. */
  config(repository: Repository, digest: string): Promise<JsonObject>;
  download(repository: Repository, blob: BlobDownload): Promise<void>;
  hasBlob(repository: Repository, digest: string): Promise<boolean>;
  putBlob: PlaceBlob;
  /** Stores an image's configuration, and gives its digest. */
  putConfig(repository: Repository, bytes: Buffer): Promise<string>;
  /** Stores a manifest under its digest alone, and gives that. */
  putManifest(repository: Repository, json: JsonObject & { mediaType: string }): Promise<string>;
}

export function createContentStore(withApi: WithApi): ContentStore {
  const placeBlob = blobPlacer(withApi);
  return {
    copy: imageCopier(withApi),

    manifest: (repository, digest) =>
      doing(`read ${repository.name}@${digest}`, () =>
        withApi(repository, (api) => api.retrying(() => fetchManifest(api, digest))),
      ),

    config: (repository, digest) =>
      doing(`read the configuration of ${repository.name}@${digest}`, () =>
        withApi(repository, (api) => fetchConfig(api, digest)),
      ),

    download: (repository, blob) =>
      doing(`fetch a layer of ${repository.name}`, () =>
        withApi(repository, (api) => downloadBlob(api, blob)),
      ),

    hasBlob: (repository, digest) =>
      doing(`look for a layer of ${repository.name}`, () =>
        withApi(repository, (api) => api.retrying(() => hasBlob(api, digest))),
      ),

    putBlob: (to, blob, origin) => doing(`push to ${to.name}`, () => placeBlob(to, blob, origin)),

    async putConfig(repository, bytes) {
      const digest = hash(bytes, 'sha256');
      const blob = { digest, size: bytes.length, open: () => Promise.resolve(Readable.from(bytes)) };
      await doing(`push to ${repository.name}`, () => placeBlob(repository, blob));
      await withApi(repository, (api) => keepContent(api, `blobs/${digest}`, bytes));
      return digest;
    },

    async putManifest(repository, json) {
      const manifest = { json, mediaType: json.mediaType, bytes: Buffer.from(JSON.stringify(json)) };
      const digest = hash(manifest.bytes, 'sha256');
      await doing(`push to ${repository.name}`, () =>
        withApi(repository, async (api) => {
          await api.retrying(() => putManifest(api, manifest, digest, digest));
          await keepContent(api, `manifests/${digest}`, manifest.bytes);
        }),
      );
      return digest;
    },
  };
}
