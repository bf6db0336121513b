import { lstatSync, readdirSync } from 'node:fs';
import { join, posix } from 'node:path';
import type { Readable } from 'node:stream';
import { Failure, messageOf, UsageError } from '../../errors/failure.js';
import { parseIgnoreRules } from '../../files/dockerignore.js';
import { readText } from '../../files/text.js';
import type { BuildContext, BuildRequest } from '../builder.js';
import { type TarEntry, tarOf } from './tar.js';

const IGNORE_FILE = '.dockerignore';
const OWN_DOCKERFILE = '.lerna-docker.Dockerfile';

/**
 * The context as a tar for the legacy builder, whose client obeys no ignore file but `<context>/.dockerignore`.
 * `dockerfile` is the name that the Dockerfile has in it.
 *
 * The daemon deletes the Dockerfile and the `.dockerignore` before it builds if the latter excludes them. So the
 * Dockerfile takes a name that the context's own file excludes, or else comes with a file that excludes both.
 */
export function contextArchive(
  { name, context }: BuildRequest,
  text: string,
): { archive: Readable; dockerfile: string } {
  let paths: string[];
  try {
    paths = listContext(context);
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw new Failure(`Cannot build ${name}: its context cannot be read: ${messageOf(error)}`);
  }
  const hidden = paths.includes(IGNORE_FILE) ? excludedName(context.directory, new Set(paths)) : undefined;
  const dockerfile = hidden ?? OWN_DOCKERFILE;
  const entries: TarEntry[] = [
    ...paths
      .filter((path) => hidden !== undefined || path !== IGNORE_FILE)
      .map((path) => ({ path, source: join(context.directory, path) })),
    { path: dockerfile, text },
    ...(hidden === undefined ? [{ path: IGNORE_FILE, text: `${IGNORE_FILE}\n${OWN_DOCKERFILE}\n` }] : []),
  ];
  return { archive: tarOf(entries), dockerfile };
}

/** Every file, folder and link that the engine is to be sent, each folder before its content. */
function listContext({ directory, ignore, omit }: BuildContext): string[] {
  const rules = parseIgnoreRules(ignore, IGNORE_FILE);
  const omitted = new Set(omit.map((folder) => posix.join(folder, '.')));
  const list = (folder: string): string[] =>
    readdirSync(join(directory, folder), { withFileTypes: true }).flatMap((entry) => {
      const path = folder + entry.name;
      if (omitted.has(path)) return [];
      if (!entry.isDirectory())
        return (entry.isFile() || entry.isSymbolicLink()) && !rules.excludes(path) ? [path] : [];
      if (rules.excludesAllOf(path)) return [];
      const inside = list(`${path}/`);
      return inside.length === 0 && rules.excludes(path) ? [] : [path, ...inside];
    });
  return list('');
}

/** A free path, in a folder that is sent, which the context's `.dockerignore` excludes. */
function excludedName(directory: string, sent: Set<string>): string | undefined {
  const file = join(directory, IGNORE_FILE);
  const text = lstatSync(file).isFile() ? (readText(file) ?? '') : '';
  try {
    const rules = parseIgnoreRules(text, file);
    return text
      .split('\n')
      .map((line) =>
        line
          .trim()
          .replace(/^\/|\*\*\/|\/(\*\*)?$/g, '')
          .replace(/\*+|\?/g, 'x'),
      )
      .filter((path) => /^[\w.][\w./-]*$/.test(path) && path === posix.normalize(path) && !/^\.+$/.test(path))
      .find((path) => rules.excludes(path) && !sent.has(path) && (!path.includes('/') || isSentFolder(path)));
  } catch (error) {
    // A file that is not in force need not be valid.
    if (error instanceof UsageError) return undefined;
    throw error;
  }

  function isSentFolder(path: string): boolean {
    const parent = posix.dirname(path);
    return sent.has(parent) && lstatSync(join(directory, parent)).isDirectory();
  }
}
