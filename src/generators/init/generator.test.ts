import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseIgnoreRules } from '../../files/dockerignore.js';
import { parseJson } from '../../files/json.js';
import { type Files, treeOf } from '../workspace.fixture.js';
import init from './generator.js';

function afterInit(files: Files, path: string): string {
  const tree = treeOf(files);
  init(tree);
  const first = tree.read(path, 'utf-8');
  init(tree);
  expect(tree.read(path, 'utf-8')).toBe(first);
  return first ?? '';
}

test('a new nx.json holds the plugin and nothing that changes how other scripts run', () => {
  expect(JSON.parse(afterInit({}, 'nx.json'))).toEqual({
    $schema: expect.any(String),
    plugins: ['lerna-docker'],
  });
});

test.each([
  [{}, { analyzeLockfile: false, analyzeSourceFiles: false }],
  [{ '@nx/js': '22' }, { analyzeLockfile: false }],
])(
  'under Lerna with %j, Nx goes on analysing what it did without an nx.json',
  (devDependencies, analysis) => {
    const nxJson = afterInit({ 'lerna.json': {}, 'package.json': { devDependencies } }, 'nx.json');
    expect(JSON.parse(nxJson).pluginsConfig).toEqual({ '@nx/js': analysis });
  },
);

test.each([
  ['an empty object', '{}\n', '{\n  "plugins": ["lerna-docker"]\n}\n'],
  ['an empty list', '{ "plugins": [] }', '{ "plugins": ["lerna-docker"] }'],
  ['a list on one line', '{\n  "plugins": ["a"]\n}', '{\n  "plugins": ["a", "lerna-docker"]\n}'],
  [
    'a comment behind the last entry',
    '{\n  "plugins": [\n    { "plugin": "a" } // one, two\n  ]\n}',
    '{\n  "plugins": [\n    { "plugin": "a" }, // one, two\n    "lerna-docker"\n  ]\n}',
  ],
  [
    'a trailing comma',
    '{\n    /* a */ "a": [1,2],\n    "b": 1,\n}',
    '{\n    /* a */ "a": [1,2],\n    "b": 1,\n    "plugins": ["lerna-docker"],\n}',
  ],
  [
    'a byte-order mark, tabs and CRLF',
    '\uFEFF{\r\n\t"a": { "b": 1 }\r\n}\r\n',
    '\uFEFF{\r\n\t"a": { "b": 1 },\r\n\t"plugins": ["lerna-docker"]\r\n}\r\n',
  ],
])('the layout of an nx.json with %s is kept', (_, before, after) => {
  expect(afterInit({ 'nx.json': before }, 'nx.json')).toBe(after);
});

test('whatever the layout, the plugin is added and nothing else changes', () => {
  const gap = fc.constantFrom('', ' ', '\n', '\n\t', ' /* a, b */ ', ' // c, ]\n');
  const gaps = fc.array(gap, { minLength: 7, maxLength: 7 });
  const plugins = fc.constantFrom(undefined, [], ['a'], [{ plugin: 'a' }]);
  const property = fc.property(gaps, plugins, fc.constantFrom('', ','), (at, listed, comma) => {
    const items = listed?.map((item) => JSON.stringify(item) + at[2] + comma).join('');
    const entry = listed ? `,${at[0]}"plugins":[${at[1]}${items}${at[3]}]` : '';
    const before = `{${at[4]}"a":1${entry}${at[5]}${comma}${at[6]}}`;
    const after = afterInit({ 'nx.json': before }, 'nx.json');
    expect(parseJson(after, 'nx.json')).toEqual({ a: 1, plugins: [...(listed ?? []), 'lerna-docker'] });
    expect(after.match(/\/\*.*?\*\/|\/\/.*/g)).toEqual(before.match(/\/\*.*?\*\/|\/\/.*/g));
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

test.each([
  ['lerna-docker'],
  ['lerna-docker/plugin'],
  [{ plugin: 'lerna-docker', options: { prefix: 'b' } }],
])('%j counts as registered', (entry) => {
  const before = JSON.stringify({ plugins: [entry] });
  expect(afterInit({ 'nx.json': before }, 'nx.json')).toBe(before);
});

test('plugins that nx.json inherits stay in force', () => {
  const files = { 'nx.json': { extends: './base.json' }, 'base.json': { plugins: ['a'] } };
  expect(JSON.parse(afterInit(files, 'nx.json')).plugins).toEqual(['a', 'lerna-docker']);
});

test('a broken nx.json is named, not replaced', () => {
  expect(() => init(treeOf({ 'nx.json': '{\n"a" 1}' }))).toThrow(/nx.json: invalid JSON on line 2/);
});

test('a new .dockerignore holds back installs and local settings, but no build output', () => {
  const { excludes } = parseIgnoreRules(afterInit({ '.gitignore': '.env\n' }, '.dockerignore'), '');
  const paths = ['node_modules/a', 'apps/a/node_modules/b', '.git/HEAD', 'apps/a/.env', '.env.local'];
  expect([...paths, 'apps/a/dist/index.js', '.npmrc', '.yarn/releases/a.cjs'].filter(excludes)).toEqual(
    paths,
  );
});

test('a .env that git does not ignore is sent', () => {
  expect(
    parseIgnoreRules(afterInit({ '.gitignore': '*.local\n' }, '.dockerignore'), '').excludes('.env'),
  ).toBe(false);
});

test('an existing .dockerignore is left alone', () => {
  expect(afterInit({ '.dockerignore': 'a' }, '.dockerignore')).toBe('a');
});
