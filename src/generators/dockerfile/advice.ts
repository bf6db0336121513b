import { objectOf } from '../../files/json.js';
import { leavesRoot } from '../../files/paths.js';
import { pathIn } from '../../workspace/edges.js';
import { isPiped } from '../detect/command.js';
import type { Service } from '../detect/service.js';
import type { DockerfileSpec } from '../templates/spec.js';
import { jsonOf } from '../tree/text-file.js';
import type { Tree } from '../tree/tree.js';

const RUNNERS = { npm: 'npx', pnpm: 'pnpm exec', yarn: 'yarn', bun: 'bunx' };

/** What was detected, so that a wrong guess is seen at once. */
export function summaryOf({ project, service, manager, nx, baseImage, isPrebuilt }: DockerfileSpec): string {
  const what =
    service.kind === 'static'
      ? `a static site in ${service.folder}`
      : `${serverOf(service)} that starts with "${service.start.command.join(' ')}"`;
  const tool = manager.name === 'npm' ? 'npm' : `${manager.name} ${manager.version}`;
  const made = isPrebuilt
    ? 'copied as it is installed and built here'
    : `installed with ${tool}${nx ? ', built by Nx' : ''}`;
  return `${project} is ${what}, ${made}, on ${baseImage}, port ${service.port}.`;
}

function serverOf(service: Service): string {
  const framework = service.kind === 'node' ? service.framework : 'Next.js';
  if (framework === undefined) return 'a service';
  return `${framework.startsWith('A') ? 'an' : 'a'} ${framework} server`;
}

export function warningsOf(tree: Tree, spec: DockerfileSpec): string[] {
  const { service, secrets, buildVariables, isPrebuilt } = spec;
  if (isPrebuilt) return startWarnings(service);
  const manifest = jsonOf(tree, 'package.json');
  const outside = Object.entries({
    ...objectOf(manifest?.dependencies),
    ...objectOf(manifest?.devDependencies),
  })
    .map(([name, range]) => ({ name, path: pathIn('', String(range)) ?? '' }))
    .filter(({ path }) => leavesRoot(path));
  return [
    ...outside.map(
      ({ name, path }) =>
        `${name} is installed from ${path}, which a build cannot see. If it needs it, move it into the workspace.`,
    ),
    ...(service.kind === 'node' && service.developmentTools.length > 0
      ? [
          `The image holds ${service.developmentTools.join(' and ')}, because the service starts with it. A start that needs no development tool gives a smaller one.`,
        ]
      : []),
    ...startWarnings(service),
    ...buildVariables
      .slice(0, 1)
      .map(
        (name) =>
          `The build takes ${buildVariables.join(', ')} from build arguments, not from the container's variables. ` +
          `Pass --build-arg ${name}=<value>, or set buildArgs.`,
      ),
    ...(secrets.files.length > 0 ? ['The build mounts secrets, so it needs BuildKit or Buildah.'] : []),
    ...secrets.variables.map((name) => `Set ${name} wherever the image is built.`),
  ];
}

function startWarnings(service: Service): string[] {
  if (service.kind !== 'node') return [];
  return [
    ...service.start.loaders.map(
      (program) =>
        `It starts without ${program}, because the image holds no file for that to read. Set the variables on the container.`,
    ),
    ...(isPiped(service.start)
      ? [
          'It starts in a pipeline, which SIGTERM does not reach. To have it stop at once, pass a --command with no "|".',
        ]
      : []),
  ];
}

export function nextCommands({ manager, project, isPrebuilt }: DockerfileSpec, image: string): string {
  const command = `${RUNNERS[manager.name]} lerna-docker --only ${image}`;
  if (isPrebuilt)
    return `Next, build ${project} and its libraries. Then set DOCKER_REGISTRY and release it, with no engine:\n  ${command}\nTo build it into a local engine instead, add --no-push.`;
  return `Next, build the image:\n  ${command} --no-push\nTo release it, set DOCKER_REGISTRY and run:\n  ${command}`;
}
