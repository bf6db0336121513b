import { copyFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isOn } from '../../config/engine-variables.js';
import { Failure } from '../../errors/failure.js';
import { readJson } from '../../files/json.js';
import { isDigest } from '../../registry/reference.js';
import { flags, pairs, referenceOf, sharedArguments } from '../arguments.js';
import { writeBuildFiles } from '../build-files.js';
import type { BuildJob } from '../backend.js';
import { cacheReference, cacheScopes, cacheSources, explicitCache, warnOfCache } from '../cache.js';
import type { BuiltImage } from '../builder.js';
import { type EngineFailure, type Program, withEnv } from '../program.js';
import { mayPass, retryPush } from '../retry.js';
import { runBuildKit } from './buildkit-log.js';
import { outputFlags, userOutputs } from './buildx-outputs.js';
import { withNewContextKey } from './context-key.js';
import { INLINE, isInline, withInlineCache } from './inline-cache.js';
import { storedImage } from './push.js';

/** What a builder can do for one request. */
export interface BuildxAbilities {
  /** Whether it is the daemon's own BuildKit, which builds into the daemon's store. */
  inDaemon: boolean;
  /** Whether the image goes into Docker's classic store, which holds no index. */
  classicStore: boolean;
  nodes: number;
  /** Whether buildx is new enough to make attestations. */
  attests: boolean;
}

export async function buildWithBuildx(job: BuildJob, abilities: BuildxAbilities): Promise<BuiltImage> {
  const { request, folder, registry } = job;
  const { inDaemon, classicStore, nodes, attests } = abilities;
  const { builder, target, provenance = false, sbom = false, engineArgs = [] } = request.options;
  const { args, program } = sharedArguments(request, withNewContextKey(withoutUnusedReports(job), job));
  const user = userOutputs(engineArgs);
  const insecure = job.isInsecure(request.repository.host) && !inDaemon;
  const cache = cacheFlags(job, !(inDaemon && classicStore), insecure);
  const metadataFile = join(folder, 'metadata.json');
  const command = (own: string[]): string[] => [
    ...['buildx', 'build', '--progress=plain', ...flags('builder', builder)],
    ...flags('file', dockerfile),
    ...args,
    // Provenance is on by default, and would wrap a single image in an index.
    ...(attests ? [`--provenance=${String(provenance)}`, `--sbom=${String(sbom)}`] : []),
    ...[...own, ...user.rest, request.context.directory],
  ];
  const { dockerfile } = writeBuildFiles(job, request.dockerfile.text);
  const build = async (): Promise<void> => {
    const log = await runBuildKit(
      job,
      program,
      command([
        ...flags('target', target),
        ...outputFlags(request, user, { inDaemon, nodes, insecure }),
        ...flags('label', pairs(request.labels)),
        ...flags('metadata-file', metadataFile),
        ...cache.flags,
        ...(request.fresh ? ['--no-cache'] : []),
      ]),
    );
    for (const cause of log.cacheErrors()) warnOfCache(job, cache.target, cause);
    if (user.metadataFile) copyFileSync(metadataFile, resolve(program.cwd, user.metadataFile));
  };

  if (!inDaemon && request.push) {
    await retryPush(job, build, failedInPush);
    const digest = readDigest(job, metadataFile, 'containerimage.digest');
    return { push: () => registry.tag(request.repository, digest, request.tag).then(() => digest) };
  }
  const stageCommand = {
    program,
    command: (own: string[]) => command(['--load', ...own]),
    inline: `--cache-to=${INLINE}`,
  };
  const cacheImages = await (inDaemon && classicStore ? withInlineCache(job, stageCommand, build) : build());
  // The classic store knows an image by its configuration, and the containerd store by its manifest.
  const id = readDigest(
    job,
    metadataFile,
    ...(classicStore ? ['containerimage.config.digest'] : []),
    'containerimage.digest',
  );
  return storedImage(job, id, cacheImages ?? undefined);
}

/** Spares buildx the work for what nobody reads: asking git about the context, and fetching the build's record. */
function withoutUnusedReports({ program, request }: BuildJob): Program {
  const { provenance, engineArgs = [] } = request.options;
  if (isOn(provenance) || engineArgs.length > 0) return program;
  return withEnv(program, { BUILDX_GIT_INFO: 'false', BUILDX_METADATA_PROVENANCE: 'disabled' });
}

/** `target` names the caches that are written. */
function cacheFlags(
  { request }: BuildJob,
  canExport: boolean,
  insecure: boolean,
): { flags: string[]; target: string } {
  const { from, to } = explicitCache(request.options);
  const { write } = cacheScopes(request);
  const own = write !== undefined && canExport ? [cacheReference(request, write)] : [];
  const inRegistry = (reference: string): string =>
    `type=registry,ref=${reference}${insecure ? ',registry.insecure=true' : ''}`;
  // mode=max keeps every stage. Some registries, such as ECR, take a cache only in the form of an image.
  const whole = (reference: string): string =>
    `${inRegistry(reference)},mode=max,image-manifest=true,oci-mediatypes=true`;
  const tolerant = (entry: string): string =>
    isInline(entry) || entry.includes('ignore-error=')
      ? entry
      : `${entry.includes('=') ? entry : `type=registry,ref=${entry}`},ignore-error=true`;
  return {
    flags: [
      ...flags('cache-from', [...cacheSources(request).map(inRegistry), ...from]),
      ...flags('cache-to', [...own.map(whole), ...to].map(tolerant)),
    ],
    // An entry can hold a cloud's keys, so only its place is shown.
    target: [
      ...own,
      ...to.map(
        (entry) => /\b(?:ref|dest)=([^,]+)/.exec(entry)?.[1] ?? /\btype=\w+/.exec(entry)?.[0] ?? entry,
      ),
    ].join(' or '),
  };
}

/** A `RUN` that timed out is the Dockerfile's affair, and is not run again. */
function failedInPush(failure: EngineFailure): boolean {
  const ending = failure.lastLines.slice(-4).join();
  return (
    /failed to push|> merging manifest list/.test(ending) &&
    !ending.includes('did not complete successfully') &&
    mayPass(failure)
  );
}

/** The first of these entries that the metadata file has. */
function readDigest({ request }: BuildJob, metadataFile: string, ...keys: string[]): string {
  const metadata = readJson(metadataFile) ?? {};
  const digest = keys.map((key) => metadata[key]).find((value) => value !== undefined);
  if (typeof digest === 'string' && isDigest(digest)) return digest;
  throw new Failure(`Cannot build ${request.name}: buildx reported no digest for ${referenceOf(request)}.`);
}
