import semver from 'semver';
import { UsageError } from '../../errors/failure.js';
import { type JsonObject, objectOf } from '../../files/json.js';
import { jsonOf, textOf } from '../tree/text-file.js';
import type { Tree } from '../tree/tree.js';

export interface PackageManager {
  name: 'npm' | 'pnpm' | 'yarn' | 'bun';
  /** A version, or as much of one as the workspace shows. */
  version: string;
  major: number;
  lockfile: string;
  /** The release of Yarn that is committed to the workspace. */
  yarnPath?: string;
  plugAndPlay?: boolean;
}

const LOCKFILES: [string, PackageManager['name']][] = [
  ['pnpm-lock.yaml', 'pnpm'],
  ['bun.lock', 'bun'],
  ['bun.lockb', 'bun'],
  ['yarn.lock', 'yarn'],
  ['npm-shrinkwrap.json', 'npm'],
  ['package-lock.json', 'npm'],
];

export function detectPackageManager(tree: Tree): PackageManager {
  const manifest = jsonOf(tree, 'package.json') ?? {};
  const declared = declaredIn(manifest);
  const present = LOCKFILES.filter(([file]) => tree.exists(file));
  const hints = [
    jsonOf(tree, 'lerna.json')?.npmClient,
    objectOf(jsonOf(tree, 'nx.json')?.cli).packageManager,
  ];
  const found = declared
    ? present.find(([, name]) => name === declared.name)
    : (present.find(([, name]) => hints.includes(name)) ?? present[0]);
  if (!found) {
    throw new UsageError(
      `Found no lockfile${declared ? ` of ${declared.name}` : ''} at the workspace root, and the image installs ` +
        `from one. Run "${declared?.name ?? 'npm'} install" first.`,
    );
  }
  const [lockfile, name] = found;
  const yarnrc = name === 'yarn' ? (textOf(tree, '.yarnrc.yml') ?? '') : '';
  const yarnPath = /^yarnPath:\s*["']?([^"'\s]+)/m.exec(yarnrc)?.[1];
  const pinned = [
    declared?.version,
    /\d+\.\d+\.\d+/.exec(yarnPath ?? '')?.[0],
    objectOf(manifest.volta)[name],
  ];
  const version =
    pinned.map(exactly).find(Boolean) ??
    installedVersion(tree, name) ??
    majorOf(declared?.version ?? objectOf(manifest.engines)[name], versionFromLockfile(tree, name));
  const major = parseInt(version);
  const linker = /^nodeLinker:\s*["']?([\w-]+)/m.exec(yarnrc)?.[1] ?? 'pnp';
  return {
    name,
    version,
    major,
    lockfile,
    yarnPath,
    plugAndPlay: name === 'yarn' && major > 1 && linker === 'pnp',
  };
}

function declaredIn(manifest: JsonObject): { name: string; version?: unknown } | undefined {
  if (typeof manifest.packageManager === 'string') {
    const [name = '', version] = manifest.packageManager.replace(/^\^/, '').split(/[@+]/);
    return { name, version };
  }
  const { name, version } = objectOf([objectOf(manifest.devEngines).packageManager].flat()[0]);
  return typeof name === 'string' ? { name, version } : undefined;
}

function exactly(version: unknown): string | undefined {
  return (typeof version === 'string' && semver.valid(version)) || undefined;
}

/** Several majors of pnpm write the same lockfile and read different settings, but it signs what it installs. */
function installedVersion(tree: Tree, name: string): string | undefined {
  const record = name === 'pnpm' ? textOf(tree, 'node_modules/.modules.yaml') : undefined;
  return /packageManager"?:\s*["']?pnpm@(\d[\w.-]+)/.exec(record ?? '')?.[1];
}

/** `usual`, unless a range rules it out. */
function majorOf(range: unknown, usual: string): string {
  if (typeof range !== 'string' || !semver.validRange(range) || semver.intersects(range, usual)) return usual;
  return String(semver.minVersion(range)?.major ?? usual);
}

function versionFromLockfile(tree: Tree, name: PackageManager['name']): string {
  if (name === 'pnpm') {
    const format = /^lockfileVersion:\s*["']?(\d+)/m.exec(textOf(tree, 'pnpm-lock.yaml') ?? '')?.[1];
    return format === '5' ? '7' : format === '6' ? '8' : '10';
  }
  if (name !== 'yarn') return '1';
  const format = /^__metadata:\s+version:\s*(\d+)/m.exec(textOf(tree, 'yarn.lock') ?? '')?.[1];
  if (format === undefined) return '1.22.22';
  return Number(format) <= 4 ? '2' : Number(format) <= 6 ? '3' : '4';
}
