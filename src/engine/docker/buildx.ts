import { Failure } from '../../errors/failure.js';
import { flags } from '../arguments.js';
import type { Absent, Builder, Objection } from '../builder.js';
import type { BuildRequest } from '../engine.js';
import { ask, type Program } from '../program.js';
import { optionObjections } from '../support.js';
import { buildkitSyntaxObjections } from '../syntax.js';
import { networkObjections } from './buildkit.js';
import { buildWithBuildx, type Instance } from './buildx-build.js';
import { type Daemon, inspectImage } from './daemon.js';
import { exportObjections } from './inline-cache.js';
import { dockerLogin } from './login.js';

const USE_CONTAINER =
  'Run "docker buildx create --use" for a builder that does, or turn on Docker\'s containerd image store.';
const PUSH_IT = "Push the image, or turn on Docker's containerd image store to keep it in the engine.";

/** `known` has the flags that this version of buildx takes. Without a daemon, only remote builders work. */
export function buildxBuilder(program: Program, known: Set<string>, daemon: Daemon | Absent): Builder {
  const instances = new Map<string | undefined, Promise<Instance>>();
  const instanceFor = ({ options: { builder } }: BuildRequest): Promise<Instance> => {
    const instance = instances.get(builder) ?? inspectBuilder(program, builder, known, daemon);
    instances.set(builder, instance);
    return instance;
  };
  return {
    description: 'docker (buildx)',
    program,
    logIn: (folder, login) => dockerLogin(program, folder, login),
    objections: async (request) => objections(request, await instanceFor(request), known, daemon),
    build: async (job) => buildWithBuildx(job, await instanceFor(job.request)),
    localImage: async (reference) => ('absent' in daemon ? undefined : inspectImage(program, reference)),
  };
}

async function inspectBuilder(
  program: Program,
  name: string | undefined,
  known: Set<string>,
  daemon: Daemon | Absent,
): Promise<Instance> {
  const answer = await ask(program, ['buildx', 'inspect', ...flags('builder', name)]);
  const driver = /^Driver:\s+(\S+)/m.exec(answer.stdout)?.[1];
  const fault = answer.ok && driver ? undefined : answer.complaint;
  if (fault !== undefined) {
    throw new Failure(
      `Cannot use the buildx builder${name ? ` "${name}"` : ''}: ${fault}\nSee "docker buildx ls".`,
    );
  }
  const inDaemon = driver === 'docker';
  if ('absent' in daemon && (inDaemon || driver === 'docker-container')) {
    throw new Failure(`Cannot build: start Docker, or name a remote "builder".\n  docker ${daemon.absent}`);
  }
  return {
    inDaemon,
    containerdStore: !('absent' in daemon) && (await daemon.hasContainerdStore()),
    buildkit: /^BuildKit(?: version)?:\s+(\S+)/im.exec(answer.stdout)?.[1],
    attests: known.has('provenance'),
  };
}

async function objections(
  request: BuildRequest,
  { inDaemon, containerdStore, buildkit, attests }: Instance,
  known: Set<string>,
  daemon: Daemon | Absent,
): Promise<Objection[]> {
  const { options, push } = request;
  if ('absent' in daemon && !push) {
    return [{ what: 'keeping an image with no daemon', remedy: 'Start Docker, or push the image.' }];
  }
  const basics = { secrets: true, ssh: true, builder: true };
  const ofClient = {
    platforms: true,
    buildContexts: known.has('build-context'),
    provenance: attests,
    sbom: attests,
  };
  const index = containerdStore || (push && !inDaemon);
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
    ...(inDaemon && !containerdStore ? exportObjections(options, USE_CONTAINER) : []),
    ...buildkitSyntaxObjections(request, buildkit),
    ...(inDaemon && !('absent' in daemon) ? await daemon.pushObjections(request) : []),
  ];
}
