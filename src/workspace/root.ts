import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError } from '../errors/failure.js';
import { type JsonObject, objectOf, readJson, stringsOf } from '../files/json.js';
import { readText } from '../files/text.js';
import { parseYaml } from '../files/yaml.js';

/** The files at the root that say what a workspace is. */
export interface RootFiles {
  root: string;
  manifest?: JsonObject;
  lernaJson?: JsonObject;
  nxJson?: JsonObject;
  /** The globs of its packages' folders, from every file that lists some. */
  packageGlobs: string[];
}

/** The nearest workspace at or above a folder. */
export function findRoot(start: string): string {
  if (!existsSync(start))
    throw new UsageError(`Cannot look for a workspace in ${start}: there is no such folder.`);
  for (let folder = realpathSync(start); ; folder = dirname(folder)) {
    const has = (file: string): boolean => existsSync(join(folder, file));
    if (['lerna.json', 'nx.json', 'pnpm-workspace.yaml'].some(has)) return folder;
    if (workspacesOf(readJson(join(folder, 'package.json'))).length > 0) return folder;
    if (dirname(folder) === folder) break;
  }
  throw new UsageError(
    `Found no workspace at or above ${start}. Run lerna-docker where there is a lerna.json, an nx.json, ` +
      'a pnpm-workspace.yaml, or a package.json with "workspaces".',
  );
}

export function readRootFiles(root: string): RootFiles {
  const [manifest, lernaJson, nxJson] = ['package.json', 'lerna.json', 'nx.json'].map((file) =>
    readJson(join(root, file)),
  );
  const listed = [...workspacesOf(manifest), ...stringsOf(lernaJson?.packages), ...pnpmGlobs(root)];
  const packageGlobs = listed.length === 0 && lernaJson ? ['packages/*'] : listed;
  return { root, manifest, lernaJson, nxJson, packageGlobs };
}

function workspacesOf(manifest: JsonObject | undefined): string[] {
  return [...stringsOf(manifest?.workspaces), ...stringsOf(objectOf(manifest?.workspaces).packages)];
}

function pnpmGlobs(root: string): string[] {
  const path = join(root, 'pnpm-workspace.yaml');
  const text = readText(path);
  return text === undefined ? [] : stringsOf(objectOf(parseYaml(text, path)[0]).packages);
}
