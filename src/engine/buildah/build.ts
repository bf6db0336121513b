import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeScratch } from '../../files/scratch.js';
import { flags, localNames, pairs, referenceOf, sharedArguments } from '../arguments.js';
import { writeBuildFiles } from '../build-files.js';
import type { BuildJob } from '../backend.js';
import { cacheRepository, cacheScopes, explicitCache, registryCache, warnOfCache } from '../cache.js';
import type { BuildRequest, BuiltImage } from '../builder.js';
import { withLabels } from '../labels.js';
import { ask, causeOf, EngineFailure, run, withEnv } from '../program.js';
import { retryPush } from '../retry.js';
import { reporting } from '../steps.js';
import { hasSeveralPlatforms } from '../support.js';
import { allowPlainHttp } from './registries.js';

const PUSH_LIST = ['manifest', 'push', '--all'];

/** What differs between the versions of Buildah. */
export interface BuildahAbilities {
  /** How many caches it can read, and write, in one build. */
  caches: number;
  /** Whether it takes a cached layer of a stage `FROM scratch` for that of another platform. */
  confusesPlatforms: boolean;
  /** Whether it reuses the layer of a `RUN` whatever a bind mount of the context, or of a stage, now holds. */
  overlooksMounts: { context: boolean; stage: boolean };
}

/** Whether a cached layer could hold what was built from older files. */
function mayBeStale({ dockerfile }: BuildRequest, { overlooksMounts }: BuildahAbilities): boolean {
  return dockerfile.binds.some((origin) => overlooksMounts[origin]);
}

export function canUseLayers(
  { options, dockerfile }: BuildRequest,
  { confusesPlatforms }: BuildahAbilities,
): boolean {
  return !(
    confusesPlatforms &&
    options.platforms?.length &&
    /^\s*FROM\s+(--\S+\s+)*scratch(\s|$)/im.test(dockerfile.text)
  );
}

export async function buildWithBuildah(job: BuildJob, abilities: BuildahAbilities): Promise<BuiltImage> {
  if (hasSeveralPlatforms(job.request.options)) return buildIndex(job, abilities);
  const iidFile = join(job.folder, 'id');
  await build(job, abilities, [...flags('tag', localNames(job.request)), ...flags('iidfile', iidFile)]);
  const id = readFileSync(iidFile, 'utf8').trim().replace('sha256:', '');
  return { push: () => push(job, ['push'], id) };
}

/** A list grows with every build that names it, so each build starts one of its own. */
async function buildIndex(job: BuildJob, abilities: BuildahAbilities): Promise<BuiltImage> {
  const { request, program } = job;
  const remove = async (name: string): Promise<boolean> =>
    (await ask({ ...program, signal: undefined }, ['manifest', 'rm', name])).ok;
  if (!request.push) {
    const list = referenceOf(request);
    if (!(await remove(list))) await ask(program, ['rmi', list]);
    await build(job, abilities, flags('manifest', list));
    await run(program, ['tag', list, ...localNames(request)], reporting(job));
    return { push: () => push(job, PUSH_LIST, list) };
  }
  const list = `localhost/lerna-docker-${randomUUID()}`;
  try {
    await build(job, abilities, flags('manifest', list));
  } catch (error) {
    await remove(list);
    throw error;
  }
  return { push: () => push(job, PUSH_LIST, list).finally(() => remove(list)) };
}

async function build(job: BuildJob, abilities: BuildahAbilities, naming: string[]): Promise<void> {
  const { request } = job;
  const { target, engineArgs = [] } = request.options;
  const { args, program } = sharedArguments(request, withEnv(job.program, allowPlainHttp(job)));
  const { head, tail, otherLabels } = withLabels(request);
  const { dockerfile, ignoreFile } = writeBuildFiles(job, [...head, ...tail].join('\n'));
  const layers = canUseLayers(request, abilities) && !mayBeStale(request, abilities);
  const cached = layers ? request : { ...request, options: {} };
  if (!layers && request.options.cache) {
    job.progress.warning(
      `${request.name} is built with no layer cache: this ${program.name} would not see a change in a bind mount. Update it.`,
    );
  }
  const { from, to } = explicitCache(cached.options);
  const { read, write } = cacheScopes(cached);
  const repositories = (entries: string[]): string[] =>
    entries.flatMap((entry) => registryCache(entry) ?? []);
  const sources = read.slice(0, abilities.caches).map((scope) => cacheRepository(request, scope));
  const attempt = (targets: string[]): Promise<void> =>
    run(
      program,
      [
        ...[
          'build',
          `--layers=${String(layers)}`,
          '--force-rm',
          ...flags('file', dockerfile),
          ...flags('ignorefile', ignoreFile),
        ],
        // The OCI format has no place for HEALTHCHECK, SHELL and ONBUILD.
        ...(program.env.BUILDAH_FORMAT ? [] : ['--format=docker']),
        ...[...args, ...naming],
        ...flags('target', target),
        ...flags('label', pairs(otherLabels)),
        ...flags('cache-from', [...sources, ...repositories(from)]),
        ...flags('cache-to', targets),
        ...(request.fresh ? ['--no-cache'] : []),
        ...[...engineArgs, request.context.directory],
      ],
      reporting(job),
    );

  const targets = write === undefined ? repositories(to) : [cacheRepository(request, write)];
  try {
    await attempt(targets);
  } catch (error) {
    // Buildah gives up the build when it cannot write a layer to the cache.
    if (!(error instanceof EngineFailure && error.lastLines.join().includes('failed pushing cache')))
      throw error;
    warnOfCache(job, targets.join(' or '), causeOf(error));
    await attempt([]);
  }
}

/** Pushes by ID, so that it does not matter what the image's name has come to mean. */
async function push(job: BuildJob, command: string[], source: string): Promise<string> {
  const { request, program, progress } = job;
  const reference = referenceOf(request);
  const scratch = makeScratch();
  const digestFile = join(scratch.path, 'digest');
  const insecure = job.isInsecure(request.repository.host) ? ['--tls-verify=false'] : [];
  const args = [...command, ...insecure, ...flags('digestfile', digestFile), source, `docker://${reference}`];
  try {
    await retryPush(job, () =>
      run(program, args, { failure: `Cannot push ${reference}`, onLine: (line) => progress.output(line) }),
    );
    return readFileSync(digestFile, 'utf8').trim();
  } finally {
    scratch.remove();
  }
}
