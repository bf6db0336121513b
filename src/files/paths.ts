import { isAbsolute, posix, relative, resolve, sep } from 'node:path';

// Paths here run from the workspace root with forward slashes. The root itself is ''.

export function tidy(path: string): string {
  const clean = posix.normalize(path).replace(/(?<=.)\/$/, '');
  return clean === '.' ? '' : clean;
}

export function joinPath(folder: string, path: string): string {
  return folder === '' ? path : tidy(`${folder}/${path}`);
}

/** A path as it runs from the root, where it is absolute or may climb out of the root and back in. */
export function fromRoot(root: string, path: string): string {
  const isRoundabout = isAbsolute(path) || path.startsWith('..');
  return tidy(isRoundabout ? relative(root, resolve(root, path)).replaceAll(sep, '/') : path);
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf('/'), 0));
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

export function leavesRoot(path: string): boolean {
  return path === '..' || path.startsWith('../') || isAbsolute(path);
}

/** Whether `path` is `folder` or lies in it. */
export function isWithin(folder: string, path: string): boolean {
  if (folder === '') return !leavesRoot(path);
  // A folder above the root holds all that does not climb still higher.
  if (baseName(folder) === '..') return !`${path}/`.startsWith(`${folder}/../`);
  return path === folder || (path.startsWith(folder) && path[folder.length] === '/');
}

/** The file or folder directly in `folder` that a path is, or lies in. */
export function entryIn(folder: string, path: string): string {
  const cut = path.indexOf('/', path.startsWith(folder) ? folder.length + 1 : 0);
  return cut < 0 ? path : path.slice(0, cut);
}
