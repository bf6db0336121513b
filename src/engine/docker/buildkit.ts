import { join } from 'node:path';
import { flags, localNames, pairs, sharedArguments } from '../arguments.js';
import { writeBuildFiles } from '../build-files.js';
import type { Backend, BuildJob, Unsupported } from '../backend.js';
import { cacheSources, explicitCache, registryCache } from '../cache.js';
import type { BuildOptions, BuiltImage } from '../builder.js';
import { withLabels } from '../labels.js';
import type { Program } from '../program.js';
import { isOlder, unsupportedOptions, USE_BUILDX } from '../support.js';
import { unsupportedByBuildKit } from '../syntax.js';
import { runBuildKit } from './buildkit-log.js';
import { newContextPath } from './context-key.js';
import type { Daemon } from './daemon.js';
import { unsupportedCacheTo, unsupportedCacheFrom, withInlineCache } from './inline-cache.js';
import { inspectImage } from './local-image.js';
import { dockerLogin } from './login.js';
import { readImageId, storedImage } from './push.js';

/** The daemon's BuildKit, driven by a client older than version 23, which needs no buildx for it. */
export function buildkitBackend(program: Program, daemon: Daemon, release: string | undefined): Backend {
  return {
    description: 'docker (BuildKit)',
    program,
    logIn: (folder, login) => dockerLogin(program, folder, login),
    unsupported: async (request) => [
      ...unsupportedOptions(request.options, { secrets: true, ssh: true }, USE_BUILDX),
      ...unsupportedNetwork(request.options),
      ...unsupportedCacheFrom(request.options, USE_BUILDX),
      ...unsupportedCacheTo(request.options, USE_BUILDX),
      ...unsupportedByBuildKit(request, isOlder(release, '23.0') ? '0.8' : undefined),
      ...(await daemon.unsupportedPush(request)),
    ],
    build,
    localImage: (reference) => inspectImage(program, reference),
  };
}

export function unsupportedNetwork({ network = 'default' }: BuildOptions): Unsupported[] {
  if (['default', 'host', 'none'].includes(network)) return [];
  return [
    { what: `the network "${network}"`, remedy: 'BuildKit knows the networks default, host and none.' },
  ];
}

async function build(job: BuildJob): Promise<BuiltImage> {
  const { request, folder } = job;
  const { target, engineArgs = [] } = request.options;
  const { from, to } = explicitCache(request.options);
  const { head, tail, otherLabels } = withLabels(request);
  const { dockerfile } = writeBuildFiles(job, [...head, ...tail].join('\n'));
  const { args: shared, program } = sharedArguments(request, job.program);
  const iidFile = join(folder, 'id');
  const inline = '--build-arg=BUILDKIT_INLINE_CACHE=1';
  const context = newContextPath(job);
  const command = (own: string[]): string[] => [
    ...['build', '--progress=plain', ...flags('file', dockerfile), ...shared],
    ...[...own, ...engineArgs, context],
  ];
  const image = [
    ...flags('target', target),
    ...flags('tag', localNames(request)),
    ...flags('label', pairs(otherLabels)),
    ...flags('iidfile', iidFile),
    ...flags('cache-from', [
      ...cacheSources(request),
      ...from.flatMap((entry) => registryCache(entry) ?? []),
    ]),
    ...(to.length > 0 ? [inline] : []),
    ...(request.fresh ? ['--no-cache'] : []),
  ];
  const cache = await withInlineCache(job, { program, command, inline }, () =>
    runBuildKit(job, program, command(image)),
  );
  return storedImage(job, readImageId(iidFile), cache);
}
