import { type Environment, readEnvironment } from '../config/environment.js';
import type { Options } from '../config/options.js';
import { pluginOptions, targetNameOf } from '../config/plugin-entry.js';
import { UsageError } from '../errors/failure.js';
import type { Checkout } from '../git/run.js';
import type { Project } from '../workspace/project.js';
import { type Known, readWorkspace, type Workspace } from '../workspace/workspace.js';
import { discoverImages } from './discover.js';
import type { Image } from './image.js';
import type { ReleaseTask } from './options/nx-target.js';
import { workspaceOptions } from './options/source.js';
import { optionSources } from './options/sources.js';
import { dockerfilePatterns } from './patterns.js';
import { readImages } from './read-images.js';
import { strayDockerfiles } from './strays.js';

export interface WorkspaceRequest extends Checkout, Known {
  flags: Options;
  /** The Nx configuration that was asked for. */
  configuration?: string;
  /** Under Nx, each project's task has its own configuration and environment. `target` is the inferred target's name. */
  taskOf?: (project: Project | undefined, target: string) => ReleaseTask;
}

/** A workspace with its options and all its images. */
export interface ConfiguredWorkspace extends Workspace, Omit<Environment, 'options'> {
  checkout: Checkout;
  /** Parents first. */
  images: Image[];
  /** The options that hold wherever a target or an image's entry does not say otherwise. */
  options: Options;
}

export async function readConfiguredWorkspace(request: WorkspaceRequest): Promise<ConfiguredWorkspace> {
  const { root, env, signal, flags, configuration } = request;
  const checkout = { root, env, signal };
  const { options: variables, ...environment } = readEnvironment(env);
  const workspace = await readWorkspace(checkout, request);
  const { nxJson } = workspace;
  const plugin = pluginOptions(nxJson);
  const taskOf = (project: Project | undefined): ReleaseTask =>
    request.taskOf?.(project, targetNameOf(plugin)) ?? { configuration, env };
  const sources = optionSources({ nxJson, plugin, taskOf, variables, flags });
  const options = workspaceOptions(sources);
  const { images, ambiguous, ...discovery } = discoverImages(root, workspace.projects, options);
  const warnings = [...discovery.warnings, ...strayDockerfiles(workspace, images, options)];
  if (ambiguous.length > 0) throw new UsageError(ambiguous.map(({ message }) => message).join('\n'));
  if (images.length === 0) {
    const patterns = dockerfilePatterns(options).join(' or ');
    const advice =
      'Write one, generate one with nx g lerna-docker:dockerfile <project>, or set "dockerfiles".';
    throw new UsageError(
      [`Found no Dockerfile of a project at ${patterns}. ${advice}`, ...warnings].join('\n'),
    );
  }
  return {
    ...workspace,
    ...environment,
    checkout,
    images: readImages(root, images, sources, ({ project }) => taskOf(project).env),
    options,
    warnings: [...workspace.warnings, ...warnings],
  };
}
