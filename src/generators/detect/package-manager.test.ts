import { expect, test } from 'vitest';
import { dockerfileFor, SERVICE, treeOf } from '../workspace.fixture.js';
import { detectPackageManager } from './package-manager.js';

const berry = (format: number) => `__metadata:\n  version: ${format}\n`;

test.each([
  [{ 'package-lock.json': '' }, { name: 'npm' }],
  [{ 'pnpm-lock.yaml': "lockfileVersion: '6.0'" }, { name: 'pnpm', version: '8' }],
  [{ 'pnpm-lock.yaml': "lockfileVersion: '9.0'" }, { name: 'pnpm', version: '10' }],
  [{ 'pnpm-lock.yaml': '', 'package.json': { packageManager: 'pnpm@9.1.0+sha512.a' } }, { version: '9.1.0' }],
  [{ 'pnpm-lock.yaml': '', 'package.json': { engines: { pnpm: '^9.4' } } }, { version: '9' }],
  [
    { 'pnpm-lock.yaml': '', 'node_modules/.modules.yaml': 'packageManager: pnpm@9.15.0' },
    { version: '9.15.0' },
  ],
  [
    {
      'pnpm-lock.yaml': '',
      'package.json': { devEngines: { packageManager: { name: 'pnpm', version: '^11' } } },
    },
    { version: '11' },
  ],
  [{ 'yarn.lock': '# yarn lockfile v1' }, { name: 'yarn', major: 1, plugAndPlay: false }],
  [{ 'yarn.lock': berry(8) }, { major: 4, plugAndPlay: true }],
  [
    { 'yarn.lock': berry(6), '.yarnrc.yml': 'nodeLinker: node-modules' },
    { major: 3, plugAndPlay: false },
  ],
  [{ 'yarn.lock': berry(8), '.yarnrc.yml': 'yarnPath: .yarn/releases/yarn-4.1.0.cjs' }, { version: '4.1.0' }],
  [{ 'bun.lockb': '', 'yarn.lock': '' }, { name: 'bun' }],
  [{ 'yarn.lock': '', 'package-lock.json': '', 'lerna.json': { npmClient: 'npm' } }, { name: 'npm' }],
  [
    { 'yarn.lock': '', 'package-lock.json': '', 'package.json': { packageManager: 'npm@10.0.0' } },
    { name: 'npm' },
  ],
])('%j gives %j', (files, expected) => {
  expect(detectPackageManager(treeOf(files))).toMatchObject(expected);
});

test('without its manager’s lockfile, the error says what to run', () => {
  const files = { 'package.json': { packageManager: 'pnpm@10.0.0' }, 'package-lock.json': '' };
  expect(() => detectPackageManager(treeOf(files))).toThrow('Run "pnpm install" first');
});

test('npm is the base image’s own, whichever version the workspace names', () => {
  const root = { workspaces: ['apps/*'], packageManager: 'npm@10.0.0' };
  expect(dockerfileFor(SERVICE, { 'package.json': root })).not.toMatch(/--global|corepack/);
});

test('a lockfile with a package from git gets a build image that has git', () => {
  const lockfile = { packages: { a: { resolved: 'git+ssh://git@example.com/a.git#1' } } };
  const images = dockerfileFor(SERVICE, { 'package-lock.json': lockfile, '.nvmrc': '22' }).match(/node:\S+/g);
  expect(images).toEqual(['node:22', 'node:22-slim']);
});
