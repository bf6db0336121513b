import { join } from 'node:path';
import { type JsonObject, objectOf, parseJson, stringsOf } from '../files/json.js';
import { joinPath } from '../files/paths.js';
import { readText } from '../files/text.js';
import type { ProjectGraph } from './project.js';
import type { RootFiles } from './root.js';

/** The root tsconfig that has `paths`, if any, with the places that they lead to. */
export function tsconfigPaths(root: string): { file: string; places: string[] } | undefined {
  for (const file of ['tsconfig.base.json', 'tsconfig.json']) {
    // TypeScript takes an empty file too.
    const text = readText(join(root, file));
    if (!text?.includes('"paths"')) continue;
    const { paths, baseUrl } = objectOf(parseJson(text, join(root, file)).compilerOptions);
    const lists = Object.values(objectOf(paths));
    const from = typeof baseUrl === 'string' ? baseUrl : '.';
    if (lists.length > 0)
      return { file, places: lists.flatMap(stringsOf).map((path) => joinPath(from, path)) };
  }
  return undefined;
}

/** Warns where a project can be used only by importing it, and Nx does not read imports: its changes would be missed. */
export function unreadImports({ root, nxJson, manifest }: RootFiles, projects: ProjectGraph): string[] {
  const tsconfig = nxJson && tsconfigPaths(root);
  if (!tsconfig || readsImports(nxJson, manifest)) return [];
  const hidden = tsconfig.places
    .map((path) => projects.ownerOf(path))
    .find((project) => project && !project.packageName);
  if (!hidden) return [];
  return [
    `${tsconfig.file} lets projects import ${hidden.name}, but Nx is not set to read imports, so a change to it may ` +
      'release nothing. Add to nx.json: "pluginsConfig": { "@nx/js": { "analyzeSourceFiles": true } }',
  ];
}

function readsImports(nxJson: JsonObject, manifest: JsonObject | undefined): boolean {
  const config = objectOf(nxJson.pluginsConfig)['@nx/js'];
  return config === undefined
    ? readsImportsByDefault(manifest)
    : objectOf(config).analyzeSourceFiles !== false;
}

/** Whether Nx reads imports where nx.json does not say, which it decides by the root package.json. */
export function readsImportsByDefault(manifest: JsonObject | undefined): boolean {
  const installed = { ...objectOf(manifest?.dependencies), ...objectOf(manifest?.devDependencies) };
  return Object.keys(installed).some((name) =>
    /^@(?:nx|nrwl)\/(?:workspace|js|node|next|react|angular|web)$/.test(name),
  );
}
