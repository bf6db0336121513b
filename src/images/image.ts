import type { ImageOptions, Options, TargetOptions } from '../config/options.js';
import { EXECUTOR, targetNameOf } from '../config/plugin-entry.js';
import { imageOptionsOf, mergeOptions } from '../config/settings.js';
import { checkTargetOptions } from '../config/validate.js';
import { UsageError } from '../errors/failure.js';
import { isObject, type JsonObject, objectOf } from '../files/json.js';
import { fromRoot } from '../files/paths.js';
import type { Project } from '../workspace/project.js';
import type { ImageSource } from './discover.js';

export interface Image extends ImageSource {
  options: ImageOptions;
  /** Every layer of options that applies to it, weakest first. */
  layers: (Options | undefined)[];
}

export interface OptionSources {
  nxJson?: JsonObject;
  plugin: Options;
  /** The environment's options with the flags over them. */
  overrides: Options;
  /** The Nx configuration that was asked for. */
  configuration?: string;
}

export function configureImage(source: ImageSource, sources: OptionSources): Image {
  const { plugin, overrides } = sources;
  const target = source.project && targetOptions(source.project, sources);
  const layers = [plugin, plugin.images?.[source.name], target, overrides];
  return { ...source, layers, options: fillIn(imageOptionsOf(layers), source) as ImageOptions };
}

/** The folder that is the image's build context, from the workspace root. */
export function contextFolder(root: string, image: Image): string {
  const { context = 'root' } = image.options;
  if (context === 'root' || context === 'pruned') return '';
  if (context !== 'project') return fromRoot(root, context);
  if (image.project) return image.project.root;
  throw new UsageError(
    `The image ${image.name} has no project, so its context cannot be "project". Give a path.`,
  );
}

/** The options of a project's target, over those of `targetDefaults`, as Nx merges them. */
function targetOptions(project: Project, { nxJson, plugin, configuration }: OptionSources): TargetOptions {
  const name = targetNameOf(plugin);
  const defaults = objectOf(nxJson?.targetDefaults);
  const own = objectOf(project.targets[name]);
  // A package script or a command of the same name is not our target.
  const isOurs = (own.executor ?? EXECUTOR) === EXECUTOR && own.command === undefined;
  const target = mergeOptions([objectOf(defaults[EXECUTOR] ?? defaults[name]), isOurs ? own : undefined]);
  const configurations = objectOf(target.configurations);
  const chosen = [configuration, target.defaultConfiguration].find(
    (key): key is string => typeof key === 'string' && key in configurations,
  );
  const options = { ...objectOf(target.options), ...objectOf(chosen && configurations[chosen]) };
  return checkTargetOptions(options, `the ${name} target of ${project.name}`);
}

/** Expands Nx's placeholders, and `{imageName}`, in every string. */
function fillIn(value: unknown, image: ImageSource): unknown {
  if (Array.isArray(value)) return value.map((item) => fillIn(item, image));
  if (isObject(value))
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, fillIn(item, image)]));
  if (typeof value !== 'string') return value;
  return value.replace(
    /\{workspaceRoot\}\/|\{(?:workspaceRoot|projectRoot|projectName|imageName)\}/g,
    (place) => {
      if (place.startsWith('{workspaceRoot}')) return place.endsWith('/') ? '' : '.';
      if (place === '{imageName}') return image.name;
      if (!image.project) return place;
      return place === '{projectName}' ? image.project.name : image.project.root || '.';
    },
  );
}
