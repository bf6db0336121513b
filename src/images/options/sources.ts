import { readEnvironment } from '../../config/environment.js';
import type { Options } from '../../config/options.js';
import { withoutVariables } from '../../config/placeholders.js';
import type { JsonObject } from '../../files/json.js';
import type { Project } from '../../workspace/project.js';
import { nxTargetSource, type ReleaseTask } from './nx-target.js';
import type { OptionSource } from './source.js';

export interface GivenOptions {
  nxJson?: JsonObject;
  /** What lerna-docker.json and the plugin's entry in nx.json say. */
  configured: Options;
  taskOf?: (project: Project | undefined) => ReleaseTask;
  /** What the run's own environment says. */
  variables?: Options;
  flags?: Options;
}

/** Every source of options, weakest first. docs/options.md states this order. */
export function optionSources({
  nxJson,
  configured,
  taskOf = () => ({ env: {} }),
  variables,
  flags,
}: GivenOptions): OptionSource[] {
  return [
    // The `images` of a call from a script replace the configured ones, and are not merged with them.
    { options: flags?.images ? { ...configured, images: undefined } : configured },
    { optionsOf: ({ name }, { images }) => images?.[name] },
    nxTargetSource(nxJson, taskOf),
    {
      options: withoutVariables(variables),
      insteadFor: ({ project }) => withoutVariables(readEnvironment(taskOf(project).env).options),
    },
    { options: flags },
  ];
}
