import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, UsageError } from '../errors/failure.js';
import { decodeText, MEGABYTE } from '../files/text.js';
import { readBun } from './bun.js';
import { digest, makeDescriber } from './lines.js';
import { UnsupportedLockfile, type Importer, type ParsedLockfile } from './model.js';
import { readNpm } from './npm.js';
import { readPnpm } from './pnpm.js';
import { readYarnBerry } from './yarn-berry.js';
import { readYarnClassic } from './yarn-classic.js';

export type { Importer };

export const LOCKFILE_NAMES: readonly string[] = [
  'package-lock.json',
  'npm-shrinkwrap.json',
  'pnpm-lock.yaml',
  'yarn.lock',
  'bun.lock',
  'bun.lockb',
];

export const LOCKFILE_LIMIT = 128 * MEGABYTE;

export interface Lockfile {
  name: string;
  /** Why it is not understood and counts whole, as a clause ("it has merge conflicts"); unset where it is understood. */
  problem?: string;
  /**
   * Sorted, unique lines, one for each package or setting that decides what these importers install: `name@version`
   * (or the setting's name), a space, and a hash of its content and edges. An importer is `name@workspace:folder`.
   * Where the lockfile counts whole, one line: its name and a hash of its text.
   */
  resolve(importers: readonly Importer[]): string[];
}

/** Reads the lockfile `name` of a workspace. `all` is the root and every workspace package. */
export function readLockfile(workspaceRoot: string, name: string, all: readonly Importer[]): Lockfile {
  const path = join(workspaceRoot, name);
  const bytes = readBytes(path);
  if (name === 'bun.lockb') return countedWhole(name, digest(bytes), 'it is binary');
  const text = decodeText(bytes);
  const whole = digest(text);
  try {
    const resolve = resolverOf(readFormat(name, text, path, all));
    // Following every edge now settles `problem` before any image asks.
    resolve(all);
    return {
      name,
      resolve(importers) {
        try {
          return resolve(importers);
        } catch (error) {
          return countedWhole(name, whole, reasonOf(error)).resolve(importers);
        }
      },
    };
  } catch (error) {
    return countedWhole(name, whole, reasonOf(error));
  }
}

function resolverOf(parsed: ParsedLockfile): Lockfile['resolve'] {
  const describe = makeDescriber();
  return (importers) =>
    describe([...parsed.shared, ...importers.flatMap((importer) => parsed.entriesOf(importer))]);
}

function readFormat(name: string, text: string, path: string, all: readonly Importer[]): ParsedLockfile {
  if (/^<{7}( |$)/m.test(text)) throw new UnsupportedLockfile('it has merge conflicts');
  switch (name) {
    case 'package-lock.json':
    case 'npm-shrinkwrap.json':
      return readNpm(text, path, all);
    case 'pnpm-lock.yaml':
      return readPnpm(text, path, all);
    case 'yarn.lock':
      return (/^["']?__metadata["']?:/m.test(text) ? readYarnBerry : readYarnClassic)(text, path, all);
    case 'bun.lock':
      return readBun(text, path, all);
    default:
      throw new UnsupportedLockfile('its format is unknown');
  }
}

function readBytes(path: string): Buffer {
  try {
    const { size } = statSync(path);
    if (size <= LOCKFILE_LIMIT) return readFileSync(path);
    throw new Error(`its ${size} bytes are past the limit of ${LOCKFILE_LIMIT / MEGABYTE} MB.`);
  } catch (error) {
    throw new UsageError(`Cannot read ${path}: ${messageOf(error)}`);
  }
}

function reasonOf(error: unknown): string {
  if (error instanceof UnsupportedLockfile) return error.message;
  throw error;
}

function countedWhole(name: string, hash: string, problem: string): Lockfile {
  return { name, problem, resolve: () => [`${name} ${hash}`] };
}
