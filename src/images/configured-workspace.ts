import { configuredOptions } from '../config/config-file.js';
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
import { readImages } from './read-images.js';
import { noImageMessage, strayDockerfiles } from './strays.js';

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
  return configureWorkspace(await readWorkspace(request, request), request);
}

export function configureWorkspace(workspace: Workspace, request: WorkspaceRequest): ConfiguredWorkspace {
  const { root, env, signal, flags, configuration } = request;
  const checkout = { root, env, signal };
  const { options: variables, ...environment } = readEnvironment(env);
  const { nxJson, configJson } = workspace;
  const configured = configuredOptions(configJson, pluginOptions(nxJson));
  const taskOf = (project: Project | undefined): ReleaseTask =>
    request.taskOf?.(project, targetNameOf(configured)) ?? { configuration, env };
  const sources = optionSources({ nxJson, configured, taskOf, variables, flags });
  const options = workspaceOptions(sources);
  const { images, ambiguous, ...discovery } = discoverImages(root, workspace.projects, options);
  const warnings = [...discovery.warnings, ...strayDockerfiles(workspace, images, options)];
  if (ambiguous.length > 0) throw new UsageError(ambiguous.map(({ message }) => message).join('\n'));
  if (images.length === 0) throw new UsageError([noImageMessage(workspace, options), ...warnings].join('\n'));
  return {
    ...workspace,
    ...environment,
    checkout,
    images: readImages(root, images, sources, ({ project }) => taskOf(project).env),
    options,
    warnings: [...workspace.warnings, ...warnings],
  };
}
