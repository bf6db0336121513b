import { UsageError } from '../errors/failure.js';
import { withEngineDefaults } from '../config/engine-variables.js';
import { type Environment, readEnvironment } from '../config/environment.js';
import type { Options } from '../config/options.js';
import { pluginOptions } from '../config/plugin-entry.js';
import { mergeOptions } from '../config/settings.js';
import type { Checkout } from '../git/run.js';
import type { NxGraph } from '../workspace/nx-graph.js';
import { readWorkspace, type Workspace } from '../workspace/workspace.js';
import { type Blueprint, readBlueprints } from './blueprint.js';
import { discoverImages } from './discover.js';
import { configureImage } from './image.js';
import { dockerfilePatterns } from './patterns.js';

export interface CatalogRequest extends Checkout {
  flags: Options;
  /** Nx's project graph, where the caller has it. */
  graph?: NxGraph;
  /** The Nx configuration that was asked for. */
  configuration?: string;
}

/** A workspace and all its images. */
export interface Catalog extends Omit<Environment, 'options'> {
  checkout: Checkout;
  workspace: Workspace;
  images: Blueprint[];
  /** The options that hold wherever a target or an image's entry does not say otherwise. */
  options: Options;
  warnings: string[];
}

export async function readCatalog(request: CatalogRequest): Promise<Catalog> {
  const { root, env, signal, flags, graph, configuration } = request;
  const checkout = { root, env, signal };
  const { options: fromEnvironment, ...environment } = readEnvironment(env);
  const workspace = await readWorkspace(checkout, graph);
  const overrides = mergeOptions([fromEnvironment, flags]);
  const plugin = { ...pluginOptions(workspace.nxJson), ...(flags.images && { images: flags.images }) };
  const options = mergeOptions([plugin, overrides]);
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
  const sources = {
    nxJson: workspace.nxJson,
    plugin: { ...plugin, targetName: options.targetName },
    overrides,
    configuration,
  };
  const configured = images
    .map((image) => configureImage(image, sources))
    .map((image) => ({ ...image, options: withEngineDefaults(image.options, env) }));
  return {
    ...environment,
    checkout,
    workspace,
    images: readBlueprints(root, configured),
    options,
    warnings: [...workspace.warnings, ...warnings],
  };
}
