import { availableParallelism } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { UsageError } from '../errors/failure.js';
import { isObject, type JsonObject } from '../files/json.js';
import { checkTagFormat } from '../version/git-tag-name.js';
import { checkPrefix, checkPrerelease } from '../version/names.js';
import { IMAGE_OPTIONS, type ImageOptions, type Options, RUN_OPTIONS, type RunOptions } from './options.js';

export interface Settings extends Required<Omit<RunOptions, Unset | 'gitTag'>>, Pick<RunOptions, Unset> {
  gitTag: Required<NonNullable<RunOptions['gitTag']>>;
}
type Unset = 'as' | 'prerelease' | 'baseline' | 'engine' | 'onlyPlatform';

/** Lays options over each other, weakest first. Objects such as `buildArgs` merge by key; lists are replaced. */
export function mergeOptions<T extends object>(layers: readonly (T | undefined)[]): T {
  const merged: JsonObject = {};
  for (const [name, value] of layers.flatMap((layer): [string, unknown][] => Object.entries(layer ?? {}))) {
    const weaker = merged[name];
    merged[name] = isObject(weaker) && isObject(value) ? { ...weaker, ...value } : value;
  }
  return merged as T;
}

export function imageOptionsOf(layers: readonly (Options | undefined)[]): ImageOptions {
  return only(IMAGE_OPTIONS, mergeOptions(layers));
}

export function runOptionsOf(layers: readonly (Options | undefined)[]): RunOptions {
  return only(RUN_OPTIONS, mergeOptions(layers));
}

/**
 * The settings of a run. `stacks` holds the layers of options for each of its images, by name: a project's target
 * may set a run's options, as long as all agree. `fill` puts in an image's variables.
 */
export function settingsOf(
  stacks: ReadonlyMap<string, readonly (Options | undefined)[]>,
  fill: (options: RunOptions, image: string) => RunOptions = (options) => options,
): Settings {
  const [first, ...others] = [...stacks].map(([image, layers]) => ({
    image,
    settings: withDefaults(fill(runOptionsOf(layers), image)),
  }));
  if (!first) return withDefaults({});
  for (const { image, settings } of others) {
    const names = Object.keys(RUN_OPTIONS) as (keyof Settings)[];
    const name = names.find((option) => !isDeepStrictEqual(settings[option], first.settings[option]));
    if (name === undefined) continue;
    throw new UsageError(
      `The targets of ${first.image} and ${image} disagree about "${name}", which holds for a whole run. ` +
        'Set it in lerna-docker.json, or release them in separate runs.',
    );
  }
  return checked(first.settings);
}

/** The prefixes whose builds and caches a run may reuse, its own first. */
export function trustedPrefixes({ prefix, baseline }: Pick<Settings, 'prefix' | 'baseline'>): string[] {
  return baseline === undefined ? [prefix] : [prefix, baseline];
}

function only(specs: object, options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([name]) => Object.hasOwn(specs, name)));
}

function withDefaults(options: RunOptions): Settings {
  // A team's own versions have their git tags already, unless it asks for them.
  const makesTag =
    isCalendar(options) || options.gitTag?.push === true || options.gitTag?.format !== undefined;
  return {
    versioning: 'calendar',
    prefix: 'rc',
    // A build mostly waits for the engine, so a few more than there are cores keep the machine busy.
    parallel: Math.min(availableParallelism() + 2, 8),
    push: true,
    insecureRegistries: [],
    all: false,
    force: false,
    strict: false,
    dryRun: false,
    finalize: true,
    ...options,
    gitTag: { kind: makesTag ? 'annotated' : 'none', format: '{version}', push: false, ...options.gitTag },
  };
}

function isCalendar({ as, versioning = 'calendar' }: RunOptions): boolean {
  return as === undefined && versioning === 'calendar';
}

function checked(settings: Settings): Settings {
  if (settings.prerelease !== undefined && !isCalendar(settings))
    throw new UsageError(
      'The option "prerelease" is part of a calendar version. Unset it, or put it into the version.',
    );
  checkPrefix(settings.prefix, 'prefix');
  if (settings.baseline !== undefined) checkPrefix(settings.baseline, 'baseline');
  if (settings.prerelease !== undefined) checkPrerelease(settings.prefix, settings.prerelease);
  checkTagFormat(settings.gitTag.format);
  // One configuration can serve both the main branch and pull requests.
  return settings.baseline === settings.prefix ? { ...settings, baseline: undefined } : settings;
}
