import { join } from 'node:path';
import { Failure } from '../../errors/failure.js';
import { readText } from '../../files/text.js';
import { isDigest } from '../../registry/reference.js';
import { flags, localNames, pairs, referenceOf, sharedArguments } from '../arguments.js';
import { writeBuildFiles } from '../build-files.js';
import type { Job } from '../builder.js';
import { cacheReference, cacheScopes, cacheSources, explicitCache } from '../cache.js';
import type { BuiltImage } from '../engine.js';
import { type EngineFailure, run } from '../program.js';
import { mayPass, retryPush } from '../retry.js';
import { reporting } from '../steps.js';
import { INLINE, withInlineCache } from './inline-cache.js';
import { readImageId, storedImage } from './push.js';

/** A buildx builder. */
export interface Instance {
  /** Whether it is the daemon's own BuildKit, which builds into the daemon's store. */
  inDaemon: boolean;
  containerdStore: boolean;
  /** Unknown until the builder has started. */
  buildkit: string | undefined;
  /** Whether buildx is new enough to make attestations. */
  attests: boolean;
}

export async function buildWithBuildx(job: Job, instance: Instance): Promise<BuiltImage> {
  const { request, folder } = job;
  const { builder, target, provenance = false, sbom = false, engineArgs = [] } = request.options;
  const { args, program } = sharedArguments(request, job.program);
  const [metadataFile, iidFile] = [join(folder, 'metadata.json'), join(folder, 'id')];
  const insecure =
    job.isInsecure(request.repository.host) && !instance.inDaemon ? ',registry.insecure=true' : '';
  // The daemon's builder could push too, but would then report whatever digest the tag has afterwards.
  const pushes = request.push && !instance.inDaemon;
  const everyStage = [
    ...['buildx', 'build', '--progress=plain', ...flags('builder', builder)],
    ...flags('file', writeBuildFiles(job, request.dockerfile.text).dockerfile),
    ...args,
    // Provenance is on by default, and would wrap a single image in an index.
    ...(instance.attests ? [`--provenance=${String(provenance)}`, `--sbom=${String(sbom)}`] : []),
    pushes ? `--output=type=image,push=true${insecure}` : '--load',
  ];
  const image = [
    ...flags('target', target),
    ...flags('tag', localNames(request)),
    ...flags('label', pairs(request.labels)),
    ...flags('metadata-file', metadataFile),
    ...flags('iidfile', iidFile),
    ...cacheArguments(job, instance, insecure),
    ...(request.fresh ? ['--no-cache'] : []),
  ];
  const build = (): Promise<void> =>
    run(program, [...everyStage, ...image, ...engineArgs, request.context.directory], reporting(job));

  if (pushes) {
    await retryPush(job, build, failedInPush);
    const digest = readDigest(job, metadataFile);
    return { push: () => Promise.resolve(digest) };
  }
  if (!instance.containerdStore && instance.inDaemon) {
    const cache = await withInlineCache(
      job,
      { program, args: everyStage, inline: `--cache-to=${INLINE}` },
      build,
    );
    return storedImage(job, readImageId(iidFile), cache);
  }
  await build();
  // The containerd store knows an image by its manifest, and the classic one by its configuration.
  return storedImage(job, instance.containerdStore ? readDigest(job, metadataFile) : readImageId(iidFile));
}

function cacheArguments(
  { request }: Job,
  { inDaemon, containerdStore }: Instance,
  insecure: string,
): string[] {
  const { from, to } = explicitCache(request.options);
  const { write } = cacheScopes(request);
  const inRegistry = (reference: string): string => `type=registry,ref=${reference}${insecure}`;
  // mode=max keeps every stage. Some registries, such as ECR, take a cache only in the form of an image.
  const whole = (scope: string): string =>
    `${inRegistry(cacheReference(request, scope))},mode=max,image-manifest=true,oci-mediatypes=true,ignore-error=true`;
  const canExport = !inDaemon || containerdStore;
  return [
    ...flags('cache-from', [...cacheSources(request).map(inRegistry), ...from]),
    ...flags('cache-to', write !== undefined && canExport ? whole(write) : to),
  ];
}

/** A `RUN` that timed out is the Dockerfile's affair, and is not run again. */
function failedInPush(failure: EngineFailure): boolean {
  return failure.lastLines.slice(-3).join().includes('failed to push') && mayPass(failure);
}

function readDigest({ request }: Job, metadataFile: string): string {
  const metadata = JSON.parse(readText(metadataFile) ?? '{}') as Record<string, unknown>;
  const digest = metadata['containerimage.digest'];
  if (typeof digest === 'string' && isDigest(digest)) return digest;
  throw new Failure(`Cannot build ${request.name}: buildx reported no digest for ${referenceOf(request)}.`);
}
