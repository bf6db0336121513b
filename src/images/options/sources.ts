import { readEnvironment } from '../../config/environment.js';
import type { Options } from '../../config/options.js';
import type { JsonObject } from '../../files/json.js';
import type { Project } from '../../workspace/project.js';
import { nxTargetSource, type ReleaseTask } from './nx-target.js';
import type { OptionSource } from './source.js';

export interface GivenOptions {
  nxJson?: JsonObject;
  /** The plugin's options in nx.json. */
  plugin: Options;
  taskOf?: (project: Project | undefined) => ReleaseTask;
  /** What the run's own environment says. */
  variables?: Options;
  flags?: Options;
}

/** Every source of options, weakest first. docs/options.md states this order. */
export function optionSources({
  nxJson,
  plugin,
  taskOf = () => ({ env: {} }),
  variables,
  flags,
}: GivenOptions): OptionSource[] {
  return [
    // The `images` of a call from a script replace those of nx.json, and are not merged with them.
    { options: flags?.images ? { ...plugin, images: undefined } : plugin },
    { optionsOf: ({ name }, { images }) => images?.[name] },
    nxTargetSource(nxJson, taskOf),
    { options: variables, insteadFor: ({ project }) => readEnvironment(taskOf(project).env).options },
    { options: flags },
  ];
}
