import { Failure } from '../../errors/failure.js';
import type { Backend, Unsupported } from '../backend.js';
import type { BuildRequest } from '../builder.js';
import type { Program } from '../program.js';
import { unsupportedOptions } from '../support.js';
import { unsupportedByBuildKit } from '../syntax.js';
import { unsupportedNetwork } from './buildkit.js';
import { type BuildxAbilities, buildWithBuildx } from './buildx-build.js';
import type { Inspector, Instance } from './buildx-instance.js';
import type { Daemon } from './daemon.js';
import { unsupportedCacheTo } from './inline-cache.js';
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

export function buildxBackend(buildx: Buildx): Backend {
  const { program, daemon } = buildx;
  return {
    description: 'docker (buildx)',
    program,
    logIn: (folder, login) => dockerLogin(program, folder, login),
    unsupported: (request) => unsupported(buildx, request),
    build: async (job) => buildWithBuildx(job, await abilitiesFor(buildx, job.request)),
    localImage: async (reference) =>
      'unavailable' in (await daemon.version()) ? undefined : inspectImage(program, reference),
  };
}

/** A recent builder that runs tells enough, so the daemon is asked only where an image has to be loaded into it. */
async function instanceFor({ inspect, daemon }: Buildx, { options }: BuildRequest): Promise<Instance> {
  const instance = await inspect(options.builder);
  if (instance.isRecent || !['docker', 'docker-container'].includes(instance.driver)) return instance;
  const version = await daemon.version();
  if (!('unavailable' in version)) return instance;
  throw new Failure(
    `Cannot build: start Docker, or name a remote "builder".\n  docker ${version.unavailable}`,
  );
}

async function abilitiesFor(buildx: Buildx, request: BuildRequest): Promise<BuildxAbilities> {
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

async function unsupported(buildx: Buildx, request: BuildRequest): Promise<Unsupported[]> {
  const { options, push, localImages } = request;
  const { name, driver, buildkit } = await instanceFor(buildx, request);
  if (!push && driver !== 'docker' && 'unavailable' in (await buildx.daemon.version())) {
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
    ...unsupportedOptions(options, { ...basics, ...ofClient }, 'Update buildx.'),
    ...unsupportedOptions(options, { ...basics, ...ofBuilder }, push ? USE_CONTAINER : PUSH_IT),
    ...unsupportedNetwork(options),
    ...(inDaemon && classicStore ? unsupportedCacheTo(options, USE_CONTAINER) : []),
    ...(inDaemon ? [] : localImages).map((image) => ({
      what: `starting from ${image}, which is in no registry, on the builder "${name}"`,
      remedy: `Push ${image}, or use the daemon's own builder: --builder default.`,
    })),
    ...unsupportedByBuildKit(request, buildkit),
    ...(inDaemon ? await buildx.daemon.unsupportedPush(request) : []),
  ];
}
