import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeScratch } from '../../files/scratch.js';
import { flags, localNames, pairs, referenceOf, sharedArguments } from '../arguments.js';
import { writeBuildFiles } from '../build-files.js';
import type { Job } from '../builder.js';
import { cacheRepository, cacheScopes, explicitCache, registryCache, warnOfCache } from '../cache.js';
import type { BuiltImage } from '../engine.js';
import { ask, EngineFailure, run, withEnv } from '../program.js';
import { retryPush } from '../retry.js';
import { reporting } from '../steps.js';
import { hasSeveralPlatforms } from '../support.js';
import { allowPlainHttp } from './registries.js';

/** `caches` is how many caches this version can read in one build. */
export async function buildWithBuildah(job: Job, caches: number): Promise<BuiltImage> {
  if (hasSeveralPlatforms(job.request.options)) return buildIndex(job, caches);
  const iidFile = join(job.folder, 'id');
  await build(job, caches, [...flags('tag', localNames(job.request)), ...flags('iidfile', iidFile)]);
  const id = readFileSync(iidFile, 'utf8').trim().replace('sha256:', '');
  return { push: () => push(job, ['push'], id) };
}

/** A list grows with every build that names it, so each build has one of its own. */
async function buildIndex(job: Job, caches: number): Promise<BuiltImage> {
  const { request, program } = job;
  const list = `localhost/lerna-docker-${randomUUID()}`;
  const removeList = (): Promise<unknown> => ask({ ...program, signal: undefined }, ['manifest', 'rm', list]);
  try {
    await build(job, caches, flags('manifest', list));
    if (!request.push) await run(program, ['tag', list, ...localNames(request)], reporting(job));
  } catch (error) {
    await removeList();
    throw error;
  }
  if (!request.push) await ask(program, ['rmi', list]);
  return { push: () => push(job, ['manifest', 'push', '--all'], list).finally(removeList) };
}

async function build(job: Job, caches: number, naming: string[]): Promise<void> {
  const { request } = job;
  const { target, engineArgs = [] } = request.options;
  const { args, program } = sharedArguments(request, withEnv(job.program, allowPlainHttp(job)));
  const { dockerfile, ignoreFile } = writeBuildFiles(job);
  const { from, to } = explicitCache(request.options);
  const { read, write } = cacheScopes(request);
  const repositories = (entries: string[]): string[] =>
    entries.flatMap((entry) => registryCache(entry) ?? []);
  const sources = read.slice(0, caches).map((scope) => cacheRepository(request, scope));
  const attempt = (targets: string[]): Promise<void> =>
    run(
      program,
      [
        ...[
          'build',
          '--layers',
          '--force-rm',
          ...flags('file', dockerfile),
          ...flags('ignorefile', ignoreFile),
        ],
        // The OCI format has no place for HEALTHCHECK, SHELL and ONBUILD.
        ...(program.env.BUILDAH_FORMAT ? [] : ['--format=docker']),
        ...[...args, ...naming],
        ...flags('target', target),
        ...flags('label', pairs(request.labels)),
        ...flags('cache-from', [...sources, ...repositories(from)]),
        ...flags('cache-to', targets),
        ...(request.fresh ? ['--no-cache'] : []),
        ...[...engineArgs, request.context.directory],
      ],
      reporting(job),
    );

  if (write === undefined) return attempt(repositories(to));
  const cache = cacheRepository(request, write);
  try {
    await attempt([cache]);
  } catch (error) {
    // Buildah gives up the build when it cannot write a layer to the cache.
    if (!(error instanceof EngineFailure && error.lastLines.join().includes('failed pushing cache')))
      throw error;
    warnOfCache(job, cache, error);
    await attempt([]);
  }
}

/** Pushes by ID, so that it does not matter what the image's name has come to mean. */
async function push(job: Job, command: string[], source: string): Promise<string> {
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
