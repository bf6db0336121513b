import { expect, test } from 'vitest';
import { stageOf } from './focus.fixture.js';

const api = (manifest: object = {}) => ({ 'apps/api/package.json': { name: 'api', ...manifest } });
const foldersOf = (files: string[]) => files.flatMap((file) => /^(.+)\/package\.json$/.exec(file)?.[1] ?? []);

test('libraries are found by name, alias and path, through cycles, and from the root', () => {
  const stage = stageOf({
    'package.json': {
      workspaces: { packages: ['./apps/*', '{libs,tools}/**', '!**/fixture'] },
      devDependencies: { config: '*' },
    },
    ...api({
      dependencies: { a: '*', other: 'workspace:@acme/b@*' },
      devDependencies: { c: 'file:../../libs/c' },
    }),
    'libs/a/package.json': { name: 'a', peerDependencies: { api: '*' } },
    'libs/deep/b/package.json': { name: '@acme/b' },
    'libs/c/package.json': { name: 'named-otherwise' },
    'libs/unused/package.json': { name: 'unused' },
    'libs/unused/fixture/package.json': { name: 'a' },
    'tools/config/package.json': { name: 'config' },
  });
  stage.focus('select npm apps/api');
  const kept = ['apps/api', 'libs/a', 'libs/c', 'libs/deep/b', 'tools/config'];
  expect([foldersOf(stage.filesIn('install')), foldersOf(stage.filesIn('sources'))]).toEqual([kept, kept]);
});

test.each([
  "packages:\r\n  # apps\r\n  - 'apps/*' # all\r\n\r\n  - libs/*\r\ncatalog: {}",
  'packages: ["apps/*", libs/*]',
  'packages:\n- apps/*\n- "libs/*"',
  'x: &all [apps/*, libs/*]\npackages: *all',
  '{ "packages": ["{apps,libs}/+(api|a)"] }',
])('pnpm’s workspaces are read from %j', (yaml) => {
  const library = { 'libs/a/package.json': { name: 'a' } };
  const stage = stageOf({
    'package.json': {},
    'pnpm-workspace.yaml': yaml,
    ...api({ dependencies: { a: '*' } }),
    ...library,
  });
  stage.focus('select pnpm apps/api');
  expect(foldersOf(stage.filesIn('install'))).toEqual(['apps/api', 'libs/a']);
});

test('the install gets what it reads, with neither sources, scripts nor logins', () => {
  const stage = stageOf({
    ...api({ scripts: { postinstall: 'a' }, bin: 'cli.js', dependencies: { v: 'file:../../vendor/v.tgz' } }),
    'apps/api/cli.js': 'source',
    'package-lock.json': 'locked',
    'patches/a.patch': '',
    'vendor/v.tgz': '',
    '.npmrc': 'legacy-peer-deps=true\n//a/:_authToken=secret',
  });
  stage.focus('select npm apps/api');
  expect(stage.filesIn('install').join(' ')).toBe(
    '.install-flags .npmrc apps/api/cli.js apps/api/package.json package-lock.json package.json patches/a.patch vendor/v.tgz',
  );
  expect(
    ['package-lock.json', '.npmrc', 'apps/api/cli.js'].map((file) => stage.read(`install/${file}`)),
  ).toEqual(['locked', 'legacy-peer-deps=true\n', '#!/usr/bin/env node\n']);
  expect(stage.read('install/apps/api/package.json')).not.toContain('postinstall');
});

test.each([
  'file:/srv/a.tgz',
  'file:///srv/a',
  'link:/srv/a',
  '/srv/a',
  'file:~/a',
  '~/a',
  'file:../../../a',
])('a development package at %s is outside the workspace, and is not installed', (range) => {
  const inside = { b: '~1.0.0', c: 'file:../../vendor/c.tgz' };
  const stage = stageOf(api({ devDependencies: { a: range, ...inside } }));
  stage.focus('select npm apps/api');
  expect(JSON.parse(stage.read('install/apps/api/package.json')).devDependencies).toEqual(inside);
});

test('a library that is named by an absolute path is found by its name', () => {
  const stage = stageOf({
    ...api({ dependencies: { a: 'file:/srv/repo/libs/a' } }),
    'libs/a/package.json': { name: 'a' },
  });
  stage.focus('select npm apps/api');
  expect(foldersOf(stage.filesIn('sources'))).toEqual(['apps/api', 'libs/a']);
});

test('what git ignores stays behind, less what is to be kept and what the install reads', () => {
  const stage = stageOf({
    '.gitignore': 'dist/\r\n/lib\r\n.env*\r\n!.env.production\r\n*.pem\r\n.yarn\r\nvendor',
    'apps/api/.gitignore': '!public.pem\n/data',
    ...api({ dependencies: { v: 'file:../../vendor/v.tgz' } }),
    ...Object.fromEntries(
      '.env .env.production dist/a lib/a src/dist/a a.tsbuildinfo node_modules/a key.pem public.pem data/a src/data/a stamp.pem'
        .split(' ')
        .map((file) => [`apps/api/${file}`, '']),
    ),
    '.yarn/releases/yarn.cjs': '',
    'vendor/v.tgz': '',
  });
  stage.focus('select npm apps/api --keep=apps/api/stamp.pem --keep=apps/api/src/dist');
  expect(stage.filesIn('sources/apps/api').join(' ')).toBe(
    '.env.production .gitignore lib/a package.json public.pem src/data/a src/dist/a stamp.pem',
  );
  expect(stage.filesIn('install')).toEqual(
    expect.arrayContaining(['.yarn/releases/yarn.cjs', 'vendor/v.tgz']),
  );
});

test('a package that asks for another version of a library does not bring that library', () => {
  const stage = stageOf({
    ...api({ dependencies: { a: '^1.0.0' } }),
    'libs/a/package.json': { name: 'a', version: '2.0.0' },
  });
  stage.focus('select npm apps/api');
  expect(foldersOf(stage.filesIn('install'))).toEqual(['apps/api']);
});

test.each([
  [{}, '--omit=dev'],
  [{ scripts: { prepare: 'husky install', test: 'a' } }, '--omit=dev'],
  [{ scripts: { build: 'a' } }, ''],
  [{ scripts: { postinstall: 'prisma generate' } }, ''],
  [{ peerDependencies: { b: '1' }, devDependencies: { b: '1' } }, ''],
])('a library with %j has the install run with "%s"', (manifest, flags) => {
  const stage = stageOf({
    ...api({ dependencies: { a: '*' } }),
    'libs/a/package.json': { name: 'a', ...manifest },
  });
  stage.focus('select npm apps/api');
  expect(stage.read('install/.install-flags')).toBe(flags);
});

test('Nx does not load the release plugin in a build', () => {
  const nxJson = '{ // a\n"url": "http://a/*,]", "plugins": ["a", { "plugin": "lerna-docker" }, /* b */ ], }';
  const stage = stageOf({ 'nx.json': nxJson });
  stage.focus('select npm --nx');
  expect(JSON.parse(stage.read('sources/nx.json'))).toEqual({ url: 'http://a/*,]', plugins: ['a'] });
});

test('a project that has moved is named', () => {
  expect(() => stageOf({}).focus('select npm apps/api')).toThrow('apps/api is no package of the workspace');
});

test('hooks and builds run in dependency order, and a failure names its project', () => {
  const stage = stageOf({
    'package.json': { workspaces: ['apps/*', 'libs/*'], scripts: { postinstall: 'true', build: 'false' } },
    ...api({ scripts: { build: 'true' }, dependencies: { a: '*' } }),
    'libs/a/package.json': { name: 'a', scripts: { compile: 'true', postinstall: 'true' } },
    'libs/broken/package.json': { name: 'broken', scripts: { build: 'false' } },
  });
  expect(stage.focus('build npm apps/api').match(/^\S+: .*/gm)).toEqual([
    '.: npm run postinstall',
    'libs/a: npm run postinstall',
    'libs/a: npm run compile',
    'apps/api: npm run build',
  ]);
  expect(() => stage.focus('build npm libs/broken')).toThrow('The build failed in libs/broken');
});

test('a library that the root names by path is a project, not a vendored package', () => {
  const root = { workspaces: ['apps/*'], dependencies: { api: 'file:./apps/api/' } };
  const stage = stageOf({ 'package.json': root, ...api(), 'apps/api/index.js': '' });
  stage.focus('select npm apps/api');
  expect(stage.filesIn('sources')).toContain('apps/api/index.js');
});

test('a library that was installed as a copy gets its files', () => {
  const stage = stageOf({
    ...api({ dependencies: { a: 'file:../../libs/a' } }),
    'libs/a/package.json': { name: 'a' },
    'libs/a/index.js': 'code',
    'node_modules/a/package.json': { name: 'a' },
  });
  stage.focus('build yarn apps/api');
  stage.focus('ship apps/api .');
  expect(stage.read('service/node_modules/a/index.js')).toBe('code');
});
