import { UsageError } from '../errors/failure.js';
import { didYouMean } from '../errors/nearest.js';
import { isObject, type JsonObject } from '../files/json.js';
import {
  ALL_OPTIONS,
  ENTRY_OPTIONS,
  type ImageEntry,
  type Options,
  type OptionSpec,
  TARGET_OPTIONS,
  type TargetOptions,
} from './options.js';

/** Checks a workspace's options. `where` names their place in errors. */
export function checkOptions(value: unknown, where: string): Options {
  const { images, ...rest } = asObject(value, `The options in ${where}`);
  const options: Options = check(rest, ALL_OPTIONS, where, ['images']);
  if (images === undefined) return options;
  const entries = Object.entries(asObject(images, `"images" in ${where}`)).map(
    ([name, entry]): [string, ImageEntry] => {
      const place = `images.${name} of ${where}`;
      return [name, check(asObject(entry, place), ENTRY_OPTIONS, place)];
    },
  );
  return { ...options, images: Object.fromEntries(entries) };
}

export function checkTargetOptions(value: JsonObject, where: string): TargetOptions {
  return check(value, TARGET_OPTIONS, where);
}

function asObject(value: unknown, what: string): JsonObject {
  if (isObject(value)) return value;
  throw new UsageError(`${what} must be an object.`);
}

function check(
  options: JsonObject,
  specs: Record<string, Pick<OptionSpec, 'type'>>,
  where: string,
  alsoKnown: string[] = [],
): JsonObject {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    const type = Object.hasOwn(specs, name) ? specs[name]?.type : undefined;
    if (!type) throw unknownOption(name, where, [...Object.keys(specs), ...alsoKnown]);
    // The value is not echoed, since a build argument can hold a secret.
    if (!type.accepts(value))
      throw new UsageError(`The option "${name}" in ${where} must be ${type.expected}.`);
  }
  return Object.fromEntries(given);
}

function unknownOption(name: string, where: string, known: string[]): UsageError {
  if (Object.hasOwn(ALL_OPTIONS, name) || name === 'images') {
    return new UsageError(
      `The option "${name}" cannot stand in ${where}. Move it to the top of lerna-docker.json.`,
    );
  }
  return new UsageError(`Unknown option "${name}" in ${where}.${didYouMean(name, known)}`);
}
