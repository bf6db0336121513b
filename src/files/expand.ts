import { type Dirent, lstatSync, readdirSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../errors/failure.js';
import { hasWildcard, segmentTest } from './docker-glob.js';
import { joinPath } from './paths.js';

/** `**` does not enter these: they are large, and differ from machine to machine. */
const MACHINE_FOLDERS = new Set(['.git', '.nx', 'node_modules']);

export function entriesOf(folder: string): Dirent[] {
  return unlessAbsent(() => readdirSync(folder, { withFileTypes: true })) ?? [];
}

/** Does not follow a link. */
export function statsOf(path: string): Stats | undefined {
  return unlessAbsent(() => lstatSync(path, { throwIfNoEntry: false }));
}

function unlessAbsent<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ELOOP'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

/**
 * The files, links and folders on disk that a pattern in Docker's syntax matches, from a folder of the workspace. For a
 * source of a Dockerfile, `follow` says where each folder on the way leads, and a wildcard matches `node_modules` too.
 */
export function expandGlob(
  root: string,
  from: string,
  pattern: string,
  follow?: (path: string) => string,
): string[] {
  const children = (folder: string, all: boolean): Dirent[] =>
    entriesOf(join(root, folder)).filter(({ name }) => all || !MACHINE_FOLDERS.has(name));
  const tree = (folder: string): string[] => [
    folder,
    ...children(folder, false).flatMap((entry) =>
      entry.isDirectory() ? tree(joinPath(folder, entry.name)) : [],
    ),
  ];
  const step = (folders: string[], segment: string): string[] => {
    // Without --parents, Docker takes `**` for `*`, which matches a link to a folder too.
    if (segment === '**') return [...folders.flatMap(tree), ...step(folders, '*')];
    // A backslash is an escape only from the first wildcard on.
    const names = segment.includes('\\') ? [segment, segment.replace(/\\(.)/gs, '$1')] : [segment];
    const named = folders.flatMap((folder) => names.map((name) => joinPath(folder, name)));
    if (!hasWildcard(segment.replace(/\\./gs, ''))) return named;
    const matches = segmentTest(segment);
    return folders.flatMap((folder) =>
      children(folder, follow !== undefined).flatMap(({ name }) =>
        matches(name) ? [joinPath(folder, name)] : [],
      ),
    );
  };
  const paths = pattern
    .split('/')
    .filter(Boolean)
    .reduce((folders, segment) => step(follow ? folders.map(follow) : folders, segment), [from]);
  return [...new Set(paths)].filter((path) => statsOf(join(root, path))).sort();
}

/** The leading folders of a pattern, up to its first wildcard. */
export function fixedPart(pattern: string): string {
  const segments = pattern.split('/');
  const wild = segments.findIndex(hasWildcard);
  return wild < 0 ? pattern : segments.slice(0, wild).join('/');
}
