import { Failure } from '../../errors/failure.js';
import type { Builder, Objection } from '../builder.js';
import type { BuildRequest } from '../engine.js';
import type { Program } from '../program.js';
import { optionObjections } from '../support.js';
import { buildkitSyntaxObjections } from '../syntax.js';
import { networkObjections } from './buildkit.js';
import { type Abilities, buildWithBuildx } from './buildx-build.js';
import type { Inspector, Instance } from './buildx-instance.js';
import type { Daemon } from './daemon.js';
import { exportObjections } from './inline-cache.js';
import { inspectImage } from './local-image.js';
import { dockerLogin } from './login.js';

const USE_CONTAINER =
  'Run "docker buildx create --use" for a builder that does, or turn on Docker\'s containerd image store.';
const PUSH_IT = "Push the image, or turn on Docker's containerd image store to keep it in the engine.";

export interface Buildx {
  program: Program;
  inspect: Inspector;
  /** Whether this version's `build` takes a flag. */
  knows(flag: string): boolean;
  /** Without one that answers, only remote builders work. */
  daemon: Daemon;
}

export function buildxBuilder(buildx: Buildx): Builder {
  const { program, daemon } = buildx;
  return {
    description: 'docker (buildx)',
    program,
    logIn: (folder, login) => dockerLogin(program, folder, login),
    objections: (request) => objections(buildx, request),
    build: async (job) => buildWithBuildx(job, await abilitiesFor(buildx, job.request)),
    localImage: async (reference) =>
      'absent' in (await daemon.version()) ? undefined : inspectImage(program, reference),
  };
}

/** A recent builder that runs tells enough, so the daemon is asked only where an image has to be loaded into it. */
async function instanceFor({ inspect, daemon }: Buildx, { options }: BuildRequest): Promise<Instance> {
  const instance = await inspect(options.builder);
  if (instance.isRecent || !['docker', 'docker-container'].includes(instance.driver)) return instance;
  const version = await daemon.version();
  if (!('absent' in version)) return instance;
  throw new Failure(`Cannot build: start Docker, or name a remote "builder".\n  docker ${version.absent}`);
}

async function abilitiesFor(buildx: Buildx, request: BuildRequest): Promise<Abilities> {
  const { driver, nodes, isRecent, hasSnapshotter } = await instanceFor(buildx, request);
  const inDaemon = driver === 'docker';
  const isStored = inDaemon || !request.push;
  return {
    inDaemon,
    classicStore:
      isStored && !(inDaemon && isRecent ? hasSnapshotter : await buildx.daemon.hasContainerdStore()),
    nodes,
    attests: buildx.knows('provenance'),
  };
}

async function objections(buildx: Buildx, request: BuildRequest): Promise<Objection[]> {
  const { options, push, localImages } = request;
  const { name, driver, buildkit } = await instanceFor(buildx, request);
  if (!push && driver !== 'docker' && 'absent' in (await buildx.daemon.version())) {
    return [{ what: 'keeping an image with no daemon', remedy: 'Start Docker, or push the image.' }];
  }
  const { inDaemon, classicStore, attests } = await abilitiesFor(buildx, request);
  const basics = { secrets: true, ssh: true, builder: true };
  const ofClient = {
    platforms: true,
    buildContexts: buildx.knows('build-context'),
    provenance: attests,
    sbom: attests,
  };
  const index = !classicStore;
  const ofBuilder = {
    buildContexts: true,
    platforms: index,
    provenance: index || !attests,
    sbom: index || !attests,
  };
  return [
    ...optionObjections(options, { ...basics, ...ofClient }, 'Update buildx.'),
    ...optionObjections(options, { ...basics, ...ofBuilder }, push ? USE_CONTAINER : PUSH_IT),
    ...networkObjections(options),
    ...(inDaemon && classicStore ? exportObjections(options, USE_CONTAINER) : []),
    ...(inDaemon ? [] : localImages).map((image) => ({
      what: `starting from ${image}, which is in no registry, on the builder "${name}"`,
      remedy: `Push ${image}, or use the daemon's own builder: --builder default.`,
    })),
    ...buildkitSyntaxObjections(request, buildkit),
    ...(inDaemon ? await buildx.daemon.pushObjections(request) : []),
  ];
}
