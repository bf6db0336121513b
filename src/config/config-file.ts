import type { JsonObject } from '../files/json.js';
import type { Options } from './options.js';
import { mergeOptions } from './settings.js';
import { checkOptions } from './validate.js';

export const CONFIG_FILE = 'lerna-docker.json';
/** Where the package's schema.json is, from that file. */
export const CONFIG_SCHEMA = './node_modules/lerna-docker/schema.json';

/** The options of lerna-docker.json, with the plugin's laid over them. So is each entry of `images`. */
export function configuredOptions(configJson: JsonObject | undefined, plugin: Options): Options {
  const file = checkOptions({ ...configJson, $schema: undefined }, CONFIG_FILE);
  const options = mergeOptions([file, plugin]);
  if (!options.images) return options;
  const entries = Object.keys(options.images).map(
    (name) => [name, mergeOptions([file.images?.[name], plugin.images?.[name]])] as const,
  );
  return { ...options, images: Object.fromEntries(entries) };
}
