import { UsageError } from '../errors/failure.js';
import { didYouMean } from '../errors/nearest.js';
import { type JsonObject, objectOf, stringsOf } from '../files/json.js';
import { ALL_OPTIONS, GIT_TAG_KIND, type Options, type OptionSpec } from './options.js';
import { list, text, toggle } from './value-types.js';

export interface Flag extends OptionSpec {
  flag: string;
  /** The option that it sets, and the field within it. */
  path: [name: string, field?: string];
}

const kebab = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

export function flagsOf(specs: Record<string, OptionSpec>): Flag[] {
  return Object.entries(specs)
    .filter(([, spec]) => spec.type.flag !== 'none')
    .map(([name, spec]) => ({ ...spec, flag: spec.flag ?? kebab(name), path: [name] }));
}

export const OPTION_FLAGS: Flag[] = [
  ...flagsOf(ALL_OPTIONS),
  {
    flag: 'git-tag',
    path: ['gitTag', 'kind'],
    type: GIT_TAG_KIND,
    description: 'annotated, lightweight or none',
  },
  { flag: 'git-tag-format', path: ['gitTag', 'format'], type: text, description: 'Such as v{version}' },
  { flag: 'push-tag', path: ['gitTag', 'push'], type: toggle, description: 'Push the git tag' },
  { flag: 'cache-from', path: ['cache', 'from'], type: list('repeat'), description: 'A cache to read' },
  { flag: 'cache-to', path: ['cache', 'to'], type: list('repeat'), description: 'A cache to write' },
];

export interface ParsedFlags {
  options: Options;
  /** The values of the caller's own flags. */
  own: JsonObject;
  positionals: string[];
}

/**
 * Reads the arguments of the command, or those that Nx and Lerna hand on. It takes Nx's spellings as well
 * (`--dryRun`, `--push=false`, `--buildArgs.KEY=value`), which is why `util.parseArgs` does not serve.
 */
export function parseFlags(args: readonly string[], ownFlags: Flag[] = []): ParsedFlags {
  const flags = [...ownFlags, ...OPTION_FLAGS];
  const find = (name: string): Flag | undefined =>
    flags.find(({ flag, path }) => flag === name || (path.length === 1 && kebab(path[0]) === name));
  const options: JsonObject = {};
  const own: JsonObject = {};
  const positionals: string[] = [];
  const rest = args.filter((arg) => arg !== '--');
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (!arg.startsWith('-')) {
      positionals.push(arg);
      continue;
    }
    const [, written = '', key, inline] = /^--?([^=.]*)(?:\.([^=]*))?(?:=(.*))?$/s.exec(arg) ?? [];
    const name = kebab(written);
    const negated = name.startsWith('no-') ? find(name.slice(3)) : undefined;
    const field =
      key === undefined ? undefined : flags.find(({ path }) => kebab(path[0]) === name && path[1] === key);
    const flag = field ?? (negated?.type.flag === 'switch' && inline === undefined ? negated : find(name));
    if (!flag || (key !== undefined && !field && flag.type.flag !== 'pairs')) throw unknownFlag(arg, flags);
    const takesNext = flag.type.flag !== 'switch' && rest[0]?.startsWith('--') === false;
    const given = inline ?? (takesNext ? rest.shift() : undefined);
    const value = flag.type.flag === 'switch' ? (given ?? String(flag !== negated)) : given;
    if (value === undefined) throw new UsageError(`--${flag.flag} needs a value: ${flag.type.expected}.`);
    assign(
      ownFlags.includes(flag) ? own : options,
      flag,
      key === undefined || field ? value : `${key}=${value}`,
    );
  }
  return { options, own, positionals };
}

function unknownFlag(arg: string, flags: Flag[]): UsageError {
  const [written = ''] = arg.split('=');
  const spellings = flags.flatMap(({ flag, type }) =>
    type.flag === 'switch' ? [flag, `no-${flag}`] : [flag],
  );
  const known = spellings.map((flag) => `--${flag}`);
  return new UsageError(`Unknown flag ${written}.${didYouMean(written, known)}`);
}

function assign(values: JsonObject, flag: Flag, given: string): void {
  const [name, field] = flag.path;
  const holder = field === undefined ? values : (values[name] = objectOf(values[name]));
  const value = valueOf(flag, given, holder[field ?? name]);
  if (!flag.type.accepts(value)) {
    throw new UsageError(
      `--${flag.flag} takes ${flag.type.flag === 'pairs' ? 'KEY=value' : flag.type.expected}.`,
    );
  }
  holder[field ?? name] = value;
}

function valueOf(flag: Flag, given: string, earlier: unknown): unknown {
  switch (flag.type.flag) {
    case 'switch':
      return given === 'true' || given === 'false' ? given === 'true' : given;
    case 'number':
      return Number(given);
    case 'commas':
      return [...stringsOf(earlier), ...given.split(',').map((item) => item.trim())];
    case 'repeat':
      return [...stringsOf(earlier), given];
    case 'pairs': {
      const at = given.indexOf('=');
      return at < 0 ? undefined : { ...objectOf(earlier), [given.slice(0, at)]: given.slice(at + 1) };
    }
    default:
      return given;
  }
}
