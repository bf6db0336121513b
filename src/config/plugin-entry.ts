import { isObject, type JsonObject } from '../files/json.js';
import type { Options } from './options.js';
import { checkOptions } from './validate.js';

export const EXECUTOR = 'lerna-docker:release';

function pluginsOf(nxJson: JsonObject | undefined): unknown[] {
  return Array.isArray(nxJson?.plugins) ? nxJson.plugins : [];
}

export function isOurPlugin(entry: unknown): boolean {
  const name = isObject(entry) ? entry.plugin : entry;
  return name === 'lerna-docker' || name === 'lerna-docker/plugin';
}

/** The names of the other plugins that nx.json lists. */
export function otherPlugins(nxJson: JsonObject | undefined): string[] {
  return pluginsOf(nxJson)
    .filter((entry) => !isOurPlugin(entry))
    .map((entry) => String(isObject(entry) ? entry.plugin : entry));
}

export function listsOurPlugin(nxJson: JsonObject | undefined): boolean {
  return pluginsOf(nxJson).some(isOurPlugin);
}

export function checkPluginOptions(options: unknown): Options {
  return checkOptions(options ?? {}, 'nx.json');
}

export function pluginOptions(nxJson: JsonObject | undefined): Options {
  const entry = pluginsOf(nxJson).find(isOurPlugin);
  return checkPluginOptions(isObject(entry) ? entry.options : undefined);
}

export function targetNameOf(options: Pick<Options, 'targetName'> | undefined): string {
  return options?.targetName ?? 'docker-release';
}
