import type { Options } from '../../config/options.js';
import type { JsonObject } from '../../files/json.js';
import { nxTargetSource } from './nx-target.js';
import type { OptionSource } from './source.js';

export interface GivenOptions {
  nxJson?: JsonObject;
  /** The plugin's options in nx.json. */
  plugin: Options;
  /** The Nx configuration that was asked for. */
  configuration?: string;
  variables?: Options;
  flags?: Options;
}

/** Every source of options, weakest first. docs/options.md states this order. */
export function optionSources({
  nxJson,
  plugin,
  configuration,
  variables,
  flags,
}: GivenOptions): OptionSource[] {
  return [
    // The `images` of a call from a script replace those of nx.json, and are not merged with them.
    { options: flags?.images ? { ...plugin, images: undefined } : plugin },
    { optionsOf: ({ name }, { images }) => images?.[name] },
    nxTargetSource(nxJson, configuration),
    { options: variables },
    { options: flags },
  ];
}
