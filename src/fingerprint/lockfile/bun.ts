import { isObject, objectOf, parseJson, type JsonObject } from '../../files/json.js';
import { hoistedEdges } from './hoisted.js';
import {
  ALL_KINDS,
  isDownload,
  memoize,
  NotUnderstood,
  printable,
  settingsOf,
  splitName,
  tableOf,
  textOf,
  unknownVersion,
  unresolved,
  without,
  workspaceLabel,
  type Importer,
  type Locked,
  type Reading,
} from './model.js';

const VERSIONS: unknown[] = [0, 1, 2];
/** Overrides, catalogs and patches count through the packages that they lead to. */
const NOT_SETTINGS = [
  'lockfileVersion',
  'workspaces',
  'packages',
  'overrides',
  'catalog',
  'catalogs',
  'patchedDependencies',
];

/** bun.lock: a table of `node_modules` folders, each keyed by the names of the packages that it lies in. */
export function readBun(text: string, path: string, all: readonly Importer[]): Reading {
  const lockfile = parseJson(text, path);
  if (!VERSIONS.includes(lockfile.lockfileVersion)) throw unknownVersion(lockfile.lockfileVersion);
  if (!isObject(lockfile.workspaces)) throw new NotUnderstood('it lists no workspaces');
  const workspaces = tableOf(lockfile.workspaces, 'workspaces');
  const packages = new Map(Object.entries(objectOf(lockfile.packages)));
  const patches = new Map(Object.entries(objectOf(lockfile.patchedDependencies)));
  const manifests = new Map(all.map(({ root, manifest }) => [root, manifest]));

  function find(from: string, name: string): Locked | undefined {
    const parents = from.match(/(@[^/]+\/)?[^/]+/g) ?? [];
    for (let depth = parents.length; depth >= 0; depth--) {
      const key = [...parents.slice(0, depth), name].join('/');
      if (packages.has(key)) return lockedAt(key);
    }
    return undefined;
  }

  function workspace(folder: string, manifest: JsonObject): Locked {
    const listed = workspaces.get(folder) ?? {};
    const label = workspaceLabel(folder, manifest.name);
    const key = folder === '' ? '' : textOf(listed.name);
    return { label, edges: () => hoistedEdges(label, listed, (name) => find(key, name), { manifest }) };
  }

  const workspaceAt = memoize((folder: string) => workspace(folder, manifests.get(folder) ?? {}));

  const lockedAt = memoize((key: string): Locked => {
    const entry = packages.get(key);
    const [label, ...rest] = Array.isArray(entry) ? (entry as unknown[]) : [];
    if (typeof label !== 'string') throw new NotUnderstood(`its entry for ${printable(key)} is malformed`);
    const [, source] = splitName(label);
    if (source === 'root:') return workspaceAt('');
    if (source.startsWith('workspace:')) {
      const folder = source.slice('workspace:'.length);
      if (!workspaces.has(folder)) throw unresolved(key, label);
      return workspaceAt(folder);
    }
    const details = rest.find(isObject) ?? {};
    // A registry's package is [label, address, details, integrity]; the address is empty for the default registry.
    const isPinned = (rest[0] === '' || isDownload(rest[0])) && Boolean(rest[2]);
    const origin = rest.slice(isPinned ? 1 : 0).filter((item) => item !== details);
    return {
      label,
      facts: [origin, without(details, ALL_KINDS), patches.get(label)],
      edges: () => hoistedEdges(label, details, (name) => find(key, name), {}),
    };
  });

  return {
    entriesOf: ({ root, manifest }) => [manifests.has(root) ? workspaceAt(root) : workspace(root, manifest)],
    shared: settingsOf(without(lockfile, NOT_SETTINGS)),
  };
}
