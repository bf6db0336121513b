import { hasOtherPlugins } from '../config/plugin-entry.js';
import { type JsonObject, objectOf } from '../files/json.js';
import type { Project } from './project.js';
import type { RootFiles } from './root.js';
import { tsconfigPaths } from './tsconfig-paths.js';

/**
 * What the workspace has that only Nx understands, if anything. Committed files alone decide this, so that every
 * entry point and every machine reads the same graph. `projectFiles` holds each project.json by its folder.
 */
export function whyNxIsNeeded(
  files: RootFiles,
  packages: readonly Project[],
  projectFiles: ReadonlyMap<string, JsonObject>,
  targetName: string,
): string | undefined {
  if (!files.nxJson) return undefined;
  if (hasOtherPlugins(files.nxJson)) return 'nx.json lists other plugins';
  if (objectOf(objectOf(files.nxJson.pluginsConfig)['@nx/js']).analyzeSourceFiles === true) {
    return 'nx.json sets analyzeSourceFiles';
  }
  const nameAt = new Map(packages.map(({ root, name }) => [root, name]));
  for (const [folder, config] of projectFiles) {
    const name = nameAt.get(folder);
    if (name === undefined || !onlyOurTarget(config, name, targetName))
      return `${folder || '.'} has a project.json`;
  }
  if (files.manifest?.nx !== undefined) return 'package.json has an "nx" key';
  const keyed = packages.find(
    ({ manifest, name }) => !onlyOurTarget(objectOf(manifest?.nx), name, targetName),
  );
  if (keyed) return `${keyed.root}/package.json has an "nx" key`;
  const tsconfig = tsconfigPaths(files.root)?.file;
  return tsconfig && `${tsconfig} has "paths"`;
}

/** The generator writes such a configuration, and it says nothing about the graph. */
function onlyOurTarget(config: JsonObject, packageName: string, targetName: string): boolean {
  return Object.entries(config).every(([key, value]) => {
    if (key === 'targets') return Object.keys(objectOf(value)).every((target) => target === targetName);
    return key === '$schema' || (key === 'name' && value === packageName);
  });
}
