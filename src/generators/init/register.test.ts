import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJson } from '../../files/json.js';
import { type Files, treeOf } from '../workspace.fixture.js';
import { registerPlugin } from './register.js';

function afterRegistering(files: Files, path: string): string {
  const tree = treeOf(files);
  registerPlugin(tree);
  const first = tree.read(path, 'utf-8');
  registerPlugin(tree);
  expect(tree.read(path, 'utf-8')).toBe(first);
  return first ?? '';
}

test('a new nx.json holds the plugin and nothing that changes how other scripts run', () => {
  expect(JSON.parse(afterRegistering({}, 'nx.json'))).toEqual({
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
    const nxJson = afterRegistering({ 'lerna.json': {}, 'package.json': { devDependencies } }, 'nx.json');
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
  expect(afterRegistering({ 'nx.json': before }, 'nx.json')).toBe(after);
});

test('whatever the layout, the plugin is added and nothing else changes', () => {
  const gap = fc.constantFrom('', ' ', '\n', '\n\t', ' /* a, b */ ', ' // c, ]\n');
  const gaps = fc.array(gap, { minLength: 7, maxLength: 7 });
  const plugins = fc.constantFrom(undefined, [], ['a'], [{ plugin: 'a' }]);
  const property = fc.property(gaps, plugins, fc.constantFrom('', ','), (at, listed, comma) => {
    const items = listed?.map((item) => JSON.stringify(item) + at[2] + comma).join('');
    const entry = listed ? `,${at[0]}"plugins":[${at[1]}${items}${at[3]}]` : '';
    const before = `{${at[4]}"a":1${entry}${at[5]}${comma}${at[6]}}`;
    const after = afterRegistering({ 'nx.json': before }, 'nx.json');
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
  expect(afterRegistering({ 'nx.json': before }, 'nx.json')).toBe(before);
});

test('plugins that nx.json inherits stay in force', () => {
  const files = { 'nx.json': { extends: './base.json' }, 'base.json': { plugins: ['a'] } };
  expect(JSON.parse(afterRegistering(files, 'nx.json')).plugins).toEqual(['a', 'lerna-docker']);
});

test('a broken nx.json is named, not replaced', () => {
  expect(() => registerPlugin(treeOf({ 'nx.json': '{\n"a" 1}' }))).toThrow(/nx.json: invalid JSON on line 2/);
});
