import { join } from 'node:path';
import { flags, localNames, pairs, sharedArguments } from '../arguments.js';
import type { Backend, BuildJob } from '../backend.js';
import { cacheSources, explicitCache, registryCache } from '../cache.js';
import type { BuiltImage } from '../builder.js';
import { withLabels } from '../labels.js';
import { causeOf, type Program, run } from '../program.js';
import { reporting } from '../steps.js';
import { unsupportedOptions } from '../support.js';
import { unsupportedByLegacy } from '../syntax.js';
import { contextArchive } from './context-archive.js';
import type { Daemon } from './daemon.js';
import { unsupportedCacheTo, unsupportedCacheFrom } from './inline-cache.js';
import { inspectImage } from './local-image.js';
import { dockerLogin } from './login.js';
import { type CacheImages, readImageId, storedImage } from './push.js';
import { withoutUnusedStages } from './unused-stages.js';

/** `remedy` says how to get a better builder. */
export function legacyBackend(program: Program, daemon: Daemon, remedy: string): Backend {
  return {
    description: 'docker (legacy builder)',
    program,
    logIn: (folder, login) => dockerLogin(program, folder, login),
    unsupported: async (request) => [
      ...unsupportedOptions(request.options, {}, remedy),
      ...unsupportedCacheFrom(request.options, remedy),
      ...unsupportedCacheTo(request.options, remedy),
      ...unsupportedByLegacy(request, remedy),
      ...(await daemon.unsupportedPush(request)),
    ],
    build,
    localImage: (reference) => inspectImage(program, reference),
  };
}

async function build(job: BuildJob): Promise<BuiltImage> {
  const { request, folder } = job;
  const { target, engineArgs = [] } = request.options;
  const { args, program } = sharedArguments(request, job.program);
  const { head, otherLabels } = withLabels(request);
  const text = withoutUnusedStages(head, request.dockerfile.stages).join('\n');
  const sources = await pullCache(job);
  const { archive, dockerfile } = contextArchive(request, text);
  const iidFile = join(folder, 'id');
  const stages: CacheImages = new Map();
  await run(
    program,
    [
      ...['build', '--force-rm', ...flags('file', dockerfile), ...args],
      ...flags('target', target),
      ...flags('tag', localNames(request)),
      ...flags('label', pairs(otherLabels)),
      ...flags('cache-from', sources),
      ...flags('iidfile', iidFile),
      ...(request.fresh ? ['--no-cache'] : []),
      ...[...engineArgs, '-'],
    ],
    { ...reporting(job), input: archive, onRawLine: stageRecorder(request.dockerfile.stages, stages) },
  );
  const id = readImageId(iidFile);
  return storedImage(job, id, stages.set(undefined, id));
}

/** This builder takes layers only from images that it has. Gives those that could be pulled or are there already. */
async function pullCache(job: BuildJob): Promise<string[]> {
  const { request, program, progress } = job;
  if (request.fresh) return [];
  const pull = async (reference: string): Promise<string[]> => {
    try {
      const args = ['pull', '--quiet', ...flags('platform', request.options.platforms), '--', reference];
      await run(program, args, { ...reporting(job), onLine: () => undefined });
      return [reference];
    } catch (error) {
      progress.output(`No layer cache from ${reference}: ${causeOf(error)}`);
      return [];
    }
  };
  const explicit = explicitCache(request.options).from.flatMap((entry) => registryCache(entry) ?? []);
  const own = [...request.dockerfile.stages, undefined].flatMap((stage) => cacheSources(request, stage));
  const pulled = await Promise.all([...own, ...explicit].map(pull));
  return [...new Set([...pulled.flat(), ...explicit])];
}

/** Notes the last image of each wanted stage, which the builder tells only in its output. */
function stageRecorder(wanted: string[], ids: CacheImages): (line: string) => void {
  let stage: string | undefined;
  return (line) => {
    const from = /^Step \d+\/\d+ : FROM\s.*?(?:\sAS\s+(\S+))?\s*$/i.exec(line);
    if (from) stage = wanted.find((name) => name.toLowerCase() === from[1]?.toLowerCase());
    const id = /^ ---> ([a-f0-9]{12})$/.exec(line)?.[1];
    if (id !== undefined && stage !== undefined) ids.set(stage, id);
  };
}
