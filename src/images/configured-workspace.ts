import { type Environment, readEnvironment } from '../config/environment.js';
import type { Options } from '../config/options.js';
import { pluginOptions } from '../config/plugin-entry.js';
import { UsageError } from '../errors/failure.js';
import type { Checkout } from '../git/run.js';
import { type Known, readWorkspace, type Workspace } from '../workspace/workspace.js';
import { discoverImages } from './discover.js';
import type { Image } from './image.js';
import { workspaceOptions } from './options/source.js';
import { optionSources } from './options/sources.js';
import { dockerfilePatterns } from './patterns.js';
import { readImages } from './read-images.js';

export interface WorkspaceRequest extends Checkout, Known {
  flags: Options;
  /** The Nx configuration that was asked for. */
  configuration?: string;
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
  const sources = optionSources({ nxJson, plugin: pluginOptions(nxJson), configuration, variables, flags });
  const options = workspaceOptions(sources);
  const { images, warnings, ambiguous } = discoverImages(root, workspace.projects, options);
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
    images: readImages(root, images, sources, env),
    options,
    warnings: [...workspace.warnings, ...warnings],
  };
}
