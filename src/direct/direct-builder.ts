import { type Builder, type BuildProgress, type BuildRequest, NeedsEngine } from '../engine/builder.js';
import { checkText } from '../engine/check-text.js';
import { Failure, isSystemError, messageOf } from '../errors/failure.js';
import { inOrder } from '../errors/in-order.js';
import { RegistryError } from '../registry/error.js';
import type { PullSettings } from '../registry/mirrors/pull-sources.js';
import type { Registry } from '../registry/registry.js';
import type { BaseImage, Platform } from './assembly/assembly.js';
import { readAssemblies } from './assembly/support.js';
import { readBaseImage } from './base-image.js';
import { baseReader } from './base-reader.js';
import { readContext } from './files/context.js';
import { CannotApply } from './files/tree.js';
import { assembleImage, type Upload } from './image.js';
import { LayerStore } from './layers/layer-store.js';

export interface DirectBuilder extends Builder {
  /** Waits for what is still being sent, and removes the temporary files. */
  close(): Promise<void>;
}

/** Builds with no engine. A build ends while its blobs, which name nothing, are still being sent. It may throw NeedsEngine. */
export function directBuilder(
  registry: Registry,
  pulling: PullSettings,
  signal?: AbortSignal,
): DirectBuilder {
  const findBase = baseReader(registry, pulling);
  const content = registry.content();
  const layers = new LayerStore(content, signal);

  const sending: Promise<unknown>[] = [];

  const push = async ({ repository, tag }: BuildRequest, uploads: Upload[]): Promise<string> => {
    const manifests = await inOrder(uploads.map(({ manifest }) => manifest));
    const digests = await inOrder(manifests.map((manifest) => content.putManifest(repository, manifest)));
    const digest =
      (digests.length === 1 ? digests[0] : undefined) ?? (await registry.join(repository, digests));
    await registry.tag(repository, digest, tag);
    return digest;
  };

  const pack = async (request: BuildRequest, progress: BuildProgress): Promise<Upload[]> => {
    const { dockerfile, buildArgs, options } = request;
    const assemblies = await readAssemblies({ text: dockerfile.text, buildArgs, options }, findBase);
    const job = { request, progress, content, layers, context: readContext(request.context) };
    return inOrder(
      assemblies.map(async (assembly) => {
        const upload = await assembleImage(assembly, {
          ...job,
          previous: await readPrevious(registry, request, assembly.platform),
        });
        sending.push(upload.manifest.catch(() => undefined));
        await upload.packed;
        return upload;
      }),
    );
  };

  return {
    description: 'direct',
    check: (request) => Promise.resolve(request).then(checkText),

    async build(request, progress) {
      const explain = (error: unknown): never => {
        signal?.throwIfAborted();
        const isFileFault = error instanceof CannotApply || isSystemError(error);
        throw isFileFault ? new Failure(`Cannot build ${request.name}: ${messageOf(error)}.`) : error;
      };
      const uploads = await pack(request, progress).catch(explain);
      return { push: () => push(request, uploads).catch(explain) };
    },

    async close() {
      await Promise.all(sending);
      layers.close();
    },
  };
}

/** It only saves time, so one that cannot be read, or lacks the platform, is done without. */
async function readPrevious(
  registry: Registry,
  { repository, previous, fresh }: BuildRequest,
  platform: Platform,
): Promise<BaseImage | undefined> {
  if (fresh || previous === undefined) return undefined;
  return readBaseImage(registry, `${repository.name}@${previous}`, platform).catch((error: unknown) => {
    if (error instanceof NeedsEngine || error instanceof RegistryError) return undefined;
    throw error;
  });
}
