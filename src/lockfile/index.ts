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

/** Throws `UnsupportedLockfile` where the file has to count whole. `all` is the root and every workspace package. */
type Reader = (text: string, path: string, all: readonly Importer[]) => ParsedLockfile;

/** The reader of each format, by the file's name. A binary file has none. */
const READERS: Record<string, Reader | undefined> = {
  'package-lock.json': readNpm,
  'npm-shrinkwrap.json': readNpm,
  'pnpm-lock.yaml': readPnpm,
  'yarn.lock': (text, path, all) =>
    (/^["']?__metadata["']?:/m.test(text) ? readYarnBerry : readYarnClassic)(text, path, all),
  'bun.lock': readBun,
  'bun.lockb': undefined,
};

export const LOCKFILE_NAMES: readonly string[] = Object.keys(READERS);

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
  const read = READERS[name];
  if (!read)
    return countedWhole(
      name,
      digest(bytes),
      LOCKFILE_NAMES.includes(name) ? 'it is binary' : 'its format is unknown',
    );
  const text = decodeText(bytes);
  const whole = digest(text);
  try {
    if (/^<{7}( |$)/m.test(text)) throw new UnsupportedLockfile('it has merge conflicts');
    const resolve = resolverOf(read(text, path, all));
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
