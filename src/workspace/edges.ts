import { homedir } from 'node:os';
import { isAbsolute } from 'node:path';
import { type JsonObject, objectOf } from '../files/json.js';
import { loadSatisfies } from '../files/late-libraries.js';
import { ALL_SECTIONS } from '../files/package-json.js';
import { joinPath, parentOf } from '../files/paths.js';
import type { Project } from './project.js';

/** Gives a function that names the projects that the package.json in a folder depends on. */
export function dependencyFinder(
  projects: readonly Project[],
): (folder: string, manifest: JsonObject | undefined) => string[] {
  const byPackage = new Map(projects.map((project) => [project.packageName, project]));
  const byRoot = new Map(projects.map((project) => [project.root, project]));

  // A path may lead to a project's build, such as `link:../lib/dist`.
  const projectAround = (path: string): Project | undefined =>
    byRoot.get(path) ?? (path.includes('/') ? projectAround(parentOf(path)) : undefined);

  const resolve = (folder: string, name: string, spec: string): Project | undefined => {
    const path = pathIn(folder, spec);
    // An absolute path may lead into the workspace, so it goes by its name.
    if (path !== undefined && !isAbsolute(path)) return projectAround(path);
    const [, protocol, alias, range = ''] = /^(workspace:|npm:)?(?:(@?[^@]+)@(?=.))?(.*)$/s.exec(spec) ?? [];
    const project = byPackage.get(protocol && alias ? alias : name);
    return project && (protocol === 'workspace:' || mayLink(project.manifest?.version, range))
      ? project
      : undefined;
  };

  return (folder, manifest) => {
    const found = ALL_SECTIONS.flatMap((section) => Object.entries(objectOf(manifest?.[section]))).flatMap(
      ([name, spec]) => (typeof spec === 'string' ? (resolve(folder, name, spec) ?? []) : []),
    );
    return [...new Set(found.filter(({ root }) => root !== folder).map(({ name }) => name))];
  };
}

/** The file or folder that a dependency of the package in a folder names by its path, if it does. It may be absolute. */
export function pathIn(folder: string, spec: string): string | undefined {
  const [, written] = /^(?:file:|link:|portal:|workspace:(?=\.)|(?=(?:\.{0,2}|~)\/))(.+)$/.exec(spec) ?? [];
  if (written === undefined) return undefined;
  const path = written.replace(/^~(?=\/)/, () => homedir());
  return isAbsolute(path) ? path : joinPath(folder || '.', path);
}

/** False only where the range surely asks for another version than the workspace's, which then comes from npm. */
function mayLink(version: unknown, range: string): boolean {
  if (typeof version !== 'string' || !/^[\^~<>=v\s]*\d/.test(range)) return true;
  if (range.replace(/^[\^~]/, '') === version) return true;
  const satisfies = loadSatisfies();
  const options = { includePrerelease: true, loose: true };
  return satisfies(version, range, options) || !satisfies(version, '*', options);
}
