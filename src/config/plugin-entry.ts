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

export function hasOtherPlugins(nxJson: JsonObject): boolean {
  return !pluginsOf(nxJson).every(isOurPlugin);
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
