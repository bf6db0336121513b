import { findPodman } from '../buildah/find.js';
import type { Absent, Builder } from '../builder.js';
import { type Answer, ask, type Program, withEnv } from '../program.js';
import { flagsIn } from '../support.js';
import { buildkitBuilder } from './buildkit.js';
import { buildxBuilder } from './buildx.js';
import { type Daemon, daemonOf } from './daemon.js';
import { legacyBuilder } from './legacy.js';

/** Picks the best of Docker's builders that the client has, or the legacy one where `DOCKER_BUILDKIT` is off. */
export async function findDocker(
  program: Program,
  isInsecure: (host: string) => boolean,
): Promise<Builder | Absent> {
  const buildkit = withEnv(program, { DOCKER_BUILDKIT: '1' });
  const [version, help] = await Promise.all([
    ask(program, ['version', '--format', '{{.Server.Os}} {{.Server.Version}}']),
    // From version 23 the client hands this to buildx, and fails without it.
    ask(buildkit, ['build', '--help']),
  ]);
  if (!version.found) return { absent: 'is not installed.' };
  if (flagsIn(help.stdout).has('ignorefile')) return findPodman(program); // Podman, under Docker's name

  const [os, release] = version.stdout.trim().split(' ');
  const daemon = daemonOf(program, release, isInsecure);
  const isOff = /^(0|f|false)$/i.test(program.env.DOCKER_BUILDKIT ?? '');
  const buildxFlags = isOff || !help.ok ? undefined : await findBuildx(buildkit, help);
  if (!version.ok) {
    const absent = `does not answer: ${version.complaint.split('\n').at(-1) ?? ''}`;
    return buildxFlags && (await hasRemoteBuilder(program))
      ? buildxBuilder(buildkit, buildxFlags, { absent })
      : { absent };
  }
  if (isOff || os === 'windows') return legacy(program, daemon);
  if (buildxFlags) return buildxBuilder(buildkit, buildxFlags, daemon);
  return help.ok && flagsIn(help.stdout).has('secret')
    ? buildkitBuilder(buildkit, daemon)
    : legacy(program, daemon);
}

function legacy(program: Program, daemon: Daemon): Builder {
  const remedy = program.env.DOCKER_BUILDKIT
    ? 'Unset DOCKER_BUILDKIT, and install buildx if Docker lacks it (https://docs.docker.com/go/buildx/).'
    : 'Install buildx (https://docs.docker.com/go/buildx/).';
  return legacyBuilder(withEnv(program, { DOCKER_BUILDKIT: '0' }), daemon, remedy);
}

/** The flags of `docker buildx build`, where there is one. */
async function findBuildx(program: Program, buildHelp: Answer): Promise<Set<string> | undefined> {
  const isBuildx = ({ stdout }: Answer): boolean => flagsIn(stdout).has('metadata-file');
  const help = isBuildx(buildHelp) ? buildHelp : await ask(program, ['buildx', 'build', '--help']);
  return isBuildx(help) ? flagsIn(help.stdout) : undefined;
}

/** These builders need no daemon on this machine. */
async function hasRemoteBuilder(program: Program): Promise<boolean> {
  return /^\S+[ *]+(remote|kubernetes|cloud)\b/m.test((await ask(program, ['buildx', 'ls'])).stdout);
}
