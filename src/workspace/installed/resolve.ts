import { Failure } from '../../errors/failure.js';
import { type JsonObject, objectOf } from '../../files/json.js';
import { leavesRoot } from '../../files/paths.js';
import { type Install, isInstalled, lookupFolders } from './install.js';

export interface InstalledPackage {
  /** Where it is, with no link on the way, from the workspace root. */
  folder: string;
  /** Set for the workspace's own code: the folder itself, or the one that it is an installed copy of. */
  source?: string;
  manifest: JsonObject;
  dependencies: Dependency[];
}

export interface Dependency {
  name: string;
  /** As the manifest has it; empty where that does not list it. */
  range: string;
  /** `undeclared` is loaded though the manifest does not list it. */
  kind: 'required' | 'optional' | 'peer' | 'undeclared';
  /** Unset where it is not installed. `path` is where Node finds it, which may be a link. */
  found?: { path: string; to: InstalledPackage };
}

export interface Resolving {
  /** The folders of the workspace's own packages, by their names. */
  own: ReadonlyMap<string, string>;
  /** Libraries that are built into a folder to which nothing links, by their names. They get a link at the root. */
  unlinked?: ReadonlyMap<string, string>;
  /** The names of the packages that a package loads without listing them. */
  undeclaredOf(user: InstalledPackage): string[];
  /** The folders of the packages to leave out. */
  without?: ReadonlySet<string>;
}

/** Follows the production dependencies of some folders as Node resolves them. Each package comes after one that needs it. */
export function resolvePackages(
  install: Install,
  start: readonly string[],
  resolving: Resolving,
): InstalledPackage[] {
  const { own, unlinked, without } = resolving;
  const ofRoot = objectOf(install.manifestOf('').dependencies);
  const packages = new Map<string, InstalledPackage>();

  const packageAt = (folder: string, range: string): InstalledPackage => {
    const known = packages.get(folder);
    if (known) return known;
    // A library that is injected, or asked for by `file:`, may be a copy from before its build.
    const mayBeCopy = /^(?:file:|workspace:|\.\.?\/)/.test(range) || /[@/]file\+/.test(folder);
    const copied = mayBeCopy ? own.get(String(install.manifestOf(folder).name)) : undefined;
    const source = isInstalled(folder) ? copied : folder;
    const added = { folder, source, manifest: install.manifestOf(source ?? folder), dependencies: [] };
    packages.set(folder, added);
    return added;
  };

  const find = (user: InstalledPackage, name: string, range: string): Dependency['found'] => {
    const installed = lookupFolders(user.folder)
      .map((modules) => `${modules}/${name}`)
      .find((path) => install.realPath(path) !== undefined);
    const folder = installed === undefined ? unlinked?.get(name) : install.realPath(installed);
    if (folder === undefined || without?.has(folder)) return undefined;
    if (leavesRoot(folder)) {
      throw new Failure(
        `${name} is installed outside the workspace, in ${folder}. Move it into the workspace, ` +
          "or turn off the package manager's global store, and install again.",
      );
    }
    return { path: installed ?? `node_modules/${name}`, to: packageAt(folder, range) };
  };

  for (const folder of start) packageAt(folder, '');
  for (const user of packages.values()) {
    const wanted = declaredBy(user.manifest, ofRoot);
    // Prisma generates its client beside the package.
    const generated = user.manifest.name === '@prisma/client' ? ['.prisma'] : [];
    for (const name of [...generated, ...resolving.undeclaredOf(user)])
      if (!wanted.has(name)) wanted.set(name, ['undeclared', '']);
    for (const [name, [kind, range]] of wanted)
      user.dependencies.push({ name, range, kind, found: find(user, name, range) });
  }
  return [...packages.values()];
}

function declaredBy(
  manifest: JsonObject,
  ofRoot: JsonObject,
): Map<string, [kind: Dependency['kind'], range: string]> {
  const section = (name: string, kind: Dependency['kind']): [string, [Dependency['kind'], string]][] =>
    Object.entries(objectOf(manifest[name])).map(([other, range]) => [other, [kind, String(range)]]);
  // An optional peer, such as a database driver, is wanted only where a project or the root lists it.
  const isWanted = (name: string): boolean =>
    objectOf(objectOf(manifest.peerDependenciesMeta)[name]).optional !== true || Object.hasOwn(ofRoot, name);
  return new Map([
    ...section('peerDependencies', 'peer').filter(([name]) => isWanted(name)),
    ...section('dependencies', 'required'),
    ...section('optionalDependencies', 'optional'),
  ]);
}
