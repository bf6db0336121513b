import { createHash } from 'node:crypto';
import type { Files } from '../e2e/workspaces/repo.js';

export interface Shape {
  packages: number;
  services: number;
  /** How many third-party packages the lockfile holds. */
  locked?: number;
}

const FILES = 25;
const FILE_BYTES = 4096;
/** Libraries come in ten groups, and a service uses one. Every group builds on `core`. */
const GROUPS = 10;

export const serviceNames = ({ services }: Shape): string[] =>
  Array.from({ length: services }, (_, at) => `service-${at}`);

/** A workspace in which each service reaches about a tenth of the libraries. The same shape gives the same bytes. */
export function workspaceFiles(shape: Shape, baseImage: string): Files {
  const libraries = Array.from({ length: shape.packages - shape.services - 1 }, (_, at) => `lib-${at}`);
  const needs = new Map<string, string[]>([
    ['core', []],
    ...libraries.map((name): [string, string[]] => [name, ['core']]),
    ...serviceNames(shape).map((name, at): [string, string[]] => [
      name,
      libraries.filter((_, lib) => lib % GROUPS === at % GROUPS),
    ]),
  ]);
  const root = { name: 'bench', private: true, workspaces: ['packages/*'], packageManager: 'npm@11.0.0' };
  const locked: Record<string, object> = { '': root, ...thirdParty(shape.locked ?? 0) };
  const files: Files = {
    'package.json': root,
    'lerna.json': { version: 'independent' },
    '.gitignore': 'node_modules\n.nx\n.turbo\n',
    '.dockerignore': '.git\n.nx\n.turbo\nnode_modules\n',
  };
  [...needs].forEach(([name, local], at) => {
    const outside = shape.locked
      ? [0, 1, 2].map((step) => `dep-${(at * 23 + step * 7) % shape.locked!}`)
      : [];
    const dependencies = Object.fromEntries(
      [...local.map((lib) => `@bench/${lib}`), ...outside].map((each) => [each, '1.0.0']),
    );
    const manifest = { name: `@bench/${name}`, version: '1.0.0', dependencies };
    files[`packages/${name}/package.json`] = locked[`packages/${name}`] = manifest;
    locked[`node_modules/@bench/${name}`] = { resolved: `packages/${name}`, link: true };
    for (let file = 1; file < FILES; file++)
      files[`packages/${name}/src/file-${file}.js`] = filler(`${name}/${file}`);
  });
  for (const name of serviceNames(shape))
    files[`docker/${name}.Dockerfile`] = `FROM ${baseImage}\nCOPY . /app\n`;
  return {
    ...files,
    'package-lock.json': { name: 'bench', lockfileVersion: 3, requires: true, packages: locked },
  };
}

/** Each package needs three later ones, so that a service reaches thousands. */
function thirdParty(count: number): Record<string, object> {
  const entries = Array.from({ length: count }, (_, at) => {
    const later = [at + 1, at * 2 + 1, at * 3 + 2].filter((other) => other < count);
    const integrity = `sha512-${createHash('sha512').update(String(at)).digest('base64')}`;
    const dependencies = Object.fromEntries(later.map((other) => [`dep-${other}`, '1.0.0']));
    return [`node_modules/dep-${at}`, { version: '1.0.0', integrity, dependencies }];
  });
  return Object.fromEntries(entries);
}

function filler(seed: string): string {
  const hex = createHash('shake256', { outputLength: FILE_BYTES / 2 - 2 })
    .update(seed)
    .digest('hex');
  return `// ${hex}\n`;
}
