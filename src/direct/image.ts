import type { BuildProgress, BuildRequest } from '../engine/builder.js';
import { inOrder } from '../errors/in-order.js';
import type { JsonObject } from '../files/json.js';
import { MEGABYTE } from '../files/text.js';
import type { ContentStore } from '../registry/content-store.js';
import { DOCKER_IMAGE, OCI_IMAGE } from '../registry/manifest.js';
import type { Assembly, BaseImage, History, Layer, Step } from './assembly/assembly.js';
import { epochOf } from './assembly/support.js';
import { withoutEmpty } from './base-image.js';
import { applySteps } from './files/apply.js';
import type { Folder } from './files/tree.js';
import type { LayerStore, Meter, OwnLayer } from './layers/layer-store.js';
import { COMMENT, outlineOf } from './layers/note.js';

type ImageManifest = JsonObject & { mediaType: string };

export interface Upload {
  /** Once this is done, no file of the context is read. */
  packed: Promise<unknown>;
  /** What would name the layers and the configuration, once the repository holds them. */
  manifest: Promise<ImageManifest>;
}

export interface ImageJob {
  request: BuildRequest;
  progress: BuildProgress;
  context: Folder;
  content: ContentStore;
  layers: LayerStore;
  /** The image whose layers may serve again. */
  previous?: BaseImage;
}

const OCI_TYPES = {
  manifest: OCI_IMAGE,
  config: 'application/vnd.oci.image.config.v1+json',
  layer: 'application/vnd.oci.image.layer.v1.tar+gzip',
};
const DOCKER_TYPES = {
  manifest: DOCKER_IMAGE,
  config: 'application/vnd.docker.container.image.v1+json',
  layer: 'application/vnd.docker.image.rootfs.diff.tar.gzip',
};
/** Some programs take a time of 0 for none. */
const FILE_TIME = new Date(1000);

/** Starts to put one platform's layers and configuration into the repository. */
export async function assembleImage(assembly: Assembly, job: ImageJob): Promise<Upload> {
  const { request, progress, content, layers, previous } = job;
  const { repository } = request;
  const { base } = assembly;
  const types = base?.isOci ? OCI_TYPES : DOCKER_TYPES;
  const epoch = epochOf(request.buildArgs);
  const created = (epoch ?? new Date()).toISOString();
  const meter: Meter = (work, bytes, total) =>
    progress.step(`${work} ${Math.round(bytes / MEGABYTE)} of ${Math.ceil(total / MEGABYTE)} MB`);

  const applied: { step: Step; layer?: Folder }[] = [];
  const lower = base?.layers.map(
    ({ descriptor }) =>
      () =>
        layers.list(base.repository, descriptor, meter),
  );
  for await (const each of applySteps(assembly, lower ?? [], job.context)) {
    progress.output(each.step.text);
    applied.push(each);
  }

  const packing = applied.map(async ({ layer }): Promise<OwnLayer | undefined> => {
    if (!layer) return undefined;
    const outline = outlineOf(layer, epoch ?? FILE_TIME);
    return (previous && (await layers.reuse(previous, outline, meter))) ?? layers.pack(outline, meter);
  });
  const describe = async (): Promise<ImageManifest> => {
    const made = await inOrder(packing);
    const history = applied.map(({ step }, at): History => ({
      created,
      created_by: step.text,
      comment: made[at]?.note ?? COMMENT,
      ...(!made[at] && { empty_layer: true }),
    }));
    const own = made
      .filter((layer) => layer !== undefined)
      .map(({ digest, size, diffId }): Layer => ({
        descriptor: { mediaType: types.layer, digest, size },
        diffId,
      }));
    const all = [...(base?.layers ?? []), ...own];
    const bytes = Buffer.from(
      JSON.stringify({
        ...assembly.platform,
        author: assembly.author,
        created,
        config: withoutEmpty({
          ...assembly.config,
          Labels: { ...assembly.config.Labels, ...request.labels },
        }),
        rootfs: { type: 'layers', diff_ids: all.map(({ diffId }) => diffId) },
        history: [...(base?.history ?? []), ...history],
      }),
    );
    const config = { digest: await content.putConfig(repository, bytes), size: bytes.length };
    return {
      schemaVersion: 2,
      mediaType: types.manifest,
      config: { mediaType: types.config, ...config },
      layers: all.map(({ descriptor }) => descriptor),
    };
  };
  const sent = inOrder([
    describe(),
    ...packing.map((packed) => packed.then((layer) => layer && layers.send(repository, layer, meter))),
    ...(base?.layers.map(({ descriptor }) =>
      layers.sendBase(repository, base.repository, descriptor, meter),
    ) ?? []),
  ]);
  return { packed: inOrder(packing), manifest: sent.then(([manifest]) => manifest) };
}
