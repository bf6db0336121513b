import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dump } from 'js-yaml';
import { makeScratch } from '../files/scratch.js';
import { readLockfile, type Importer } from './index.js';

/** Reads the first of `files` as the lockfile of a workspace that holds them all. */
export function read(files: Record<string, string | Buffer>, all: Importer[] = []) {
  const scratch = makeScratch();
  try {
    for (const [name, content] of Object.entries(files)) writeFileSync(join(scratch.path, name), content);
    return readLockfile(scratch.path, Object.keys(files)[0], all);
  } finally {
    scratch.remove();
  }
}

export const labelsOf = (lines: string[]) =>
  lines.map((line) => line.split(' ')[0]).filter((label) => !label.includes('@workspace:'));

/** Versions by name. */
export type Needs = Record<string, string>;

/** The services of a workspace and the packages that they may lead to, keyed by `name@version`. */
export interface Model {
  services: Needs[];
  packages: Record<string, { needs: Needs; hash: string }>;
}

export const importersOf = ({ services }: Model): Importer[] =>
  services.map((dependencies, index) => ({
    root: `apps/s${index}`,
    manifest: { name: `s${index}`, dependencies },
  }));

export function reachable({ packages }: Model, ...starts: Needs[]): string[] {
  const ids = (needs: Needs) => Object.entries(needs).map((pair) => pair.join('@'));
  const found = new Set(starts.flatMap(ids));
  for (const id of found) for (const next of ids(packages[id].needs)) found.add(next);
  return [...found].sort();
}

const mapValues = <T>(needs: Needs, change: (version: string) => T) =>
  Object.fromEntries(Object.entries(needs).map(([name, version]) => [name, change(version)]));

const used = (model: Model) =>
  reachable(model, ...model.services).map((id) => {
    const [name, version] = id.split(/(?<=.)@/);
    return { id, name, version, ...model.packages[id] };
  });

/** Hoists whatever comes first and nests the rest. Each place is the chain of names that it lies in. */
function layOut(model: Model) {
  const places = new Map<string, string>();
  const queue = model.services.map((needs, index) => ({ chain: [`s${index}`], needs })).reverse();
  for (const { chain, needs } of queue) {
    for (const [name, version] of Object.entries(needs)) {
      const visible = [...chain.map((_, index) => chain.slice(0, chain.length - index)), []]
        .map((parents) => places.get([...parents, name].join(' ')))
        .find(Boolean);
      if (visible === version) continue;
      const place = visible ? [...chain, name] : [name];
      if (place.length > 12) throw new RangeError('These packages cannot be laid out in folders.');
      places.set(place.join(' '), version);
      queue.push({ chain: place, needs: model.packages[`${name}@${version}`].needs });
    }
  }
  return [...places].map(([place, version]) => {
    const chain = place.split(' ');
    const id = `${chain.at(-1)}@${version}`;
    return { chain, id, version, ...model.packages[id] };
  });
}

function npm(model: Model) {
  const folderOf = (chain: string[]) =>
    `node_modules/${chain.join('/node_modules/')}`.replace(/^node_modules\/(?=s\d+\/)/, 'apps/');
  const packages = Object.fromEntries([
    ...importersOf(model).map(({ root, manifest }) => [root, manifest]),
    ...layOut(model).map(({ chain, version, needs, hash }) => [
      folderOf(chain),
      { version, integrity: hash, dependencies: needs },
    ]),
  ]);
  return { 'package-lock.json': JSON.stringify({ lockfileVersion: 3, packages }, null, 2) };
}

function bun(model: Model) {
  const workspaces = Object.fromEntries(importersOf(model).map(({ root, manifest }) => [root, manifest]));
  const packages = Object.fromEntries(
    layOut(model).map(({ chain, id, needs, hash }) => [
      chain.join('/'),
      [id, '', { dependencies: needs }, hash],
    ]),
  );
  return { 'bun.lock': JSON.stringify({ lockfileVersion: 1, workspaces, packages }, null, 2) };
}

function pnpm(model: Model) {
  const importers = model.services.map((needs, index) => [
    `apps/s${index}`,
    { dependencies: mapValues(needs, (version) => ({ specifier: version, version })) },
  ]);
  const lockfile = {
    lockfileVersion: '9.0',
    importers: Object.fromEntries(importers),
    packages: Object.fromEntries(
      used(model).map(({ id, hash }) => [id, { resolution: { integrity: hash } }]),
    ),
    snapshots: Object.fromEntries(used(model).map(({ id, needs }) => [id, { dependencies: needs }])),
  };
  return { 'pnpm-lock.yaml': dump(lockfile, { noRefs: true }) };
}

function yarn1(model: Model) {
  const entries = used(model).map(({ id, version, needs, hash }) => {
    const lines = Object.entries(needs).map(([name, range]) => `    "${name}" "${range}"\n`);
    const dependencies = lines.length > 0 ? `  dependencies:\n${lines.join('')}` : '';
    return `"${id}":\n  version "${version}"\n  integrity ${hash}\n${dependencies}`;
  });
  return { 'yarn.lock': `# yarn lockfile v1\n\n${entries.join('\n')}` };
}

function berry(model: Model) {
  const entry = (resolution: string, needs: Needs, fields = {}) => [
    resolution,
    { resolution, dependencies: mapValues(needs, (version) => `npm:${version}`), ...fields },
  ];
  const entries = [
    ['__metadata', { version: 8 }],
    ...model.services.map((needs, index) => entry(`s${index}@workspace:apps/s${index}`, needs)),
    ...used(model).map(({ name, version, needs, hash }) =>
      entry(`${name}@npm:${version}`, needs, { version, checksum: hash }),
    ),
  ];
  return { 'yarn.lock': dump(Object.fromEntries(entries)) };
}

export const WRITERS: Record<string, (model: Model) => Record<string, string>> = {
  npm,
  bun,
  pnpm,
  yarn1,
  berry,
};
