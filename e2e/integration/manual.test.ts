import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { validateWorkflow } from '@action-validator/core';
import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { COMMAND_FLAGS, COMMANDS, helpText, parseInvocation } from '../../src/cli/usage.js';
import { configuredOptions } from '../../src/config/config-file.js';
import { OPTION_FLAGS } from '../../src/config/flags.js';
import { ALL_OPTIONS, WORKSPACE_OPTIONS } from '../../src/config/options.js';
import { pluginOptions } from '../../src/config/plugin-entry.js';

const ROOT = join(__dirname, '../..');
const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
];

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, text]) => text);
const codeIn = (cell) => [...cell.matchAll(/`([^`]+)`/g)].map(([, text]) => text);
const rowsOf = (page) =>
  read(page)
    .split('\n')
    .filter((line) => line.startsWith('| `'))
    .map((line) => line.split('|').slice(1, -1).map(codeIn));
const action = load(read('action.yml'));

describe('the option reference', () => {
  const rows = rowsOf('docs/options.md');

  test("has the executor schema's options and the workspace's, each with its flags and its variable", () => {
    const names = [
      ...Object.keys(JSON.parse(read('src/executors/release/schema.json')).properties),
      ...Object.keys(WORKSPACE_OPTIONS),
      'images',
    ];
    const declared = names.map((name) => [
      name,
      [
        OPTION_FLAGS.filter(({ path }) => path[0] === name).map(({ flag }) => `--${flag}`),
        [ALL_OPTIONS[name]?.variable ?? []].flat(),
      ],
    ]);
    const listed = rows
      .filter((cells) => cells.length === 5)
      .map(([[name], flags, variables]) => [name, [flags, variables]]);
    expect(Object.fromEntries(listed)).toEqual(Object.fromEntries(declared));
  });

  test("has every command and the command's own flags", () => {
    const firsts = rows.map(([[text]]) => text);
    expect(firsts.filter((text) => text.startsWith('--'))).toEqual(
      COMMAND_FLAGS.map(({ flag }) => `--${flag}`),
    );
    expect(firsts.flatMap((text) => /^lerna-docker \[?(\w+)/.exec(text)?.[1] ?? [])).toEqual(
      Object.keys(COMMANDS),
    );
  });

  test('shows a valid lerna-docker.json and nx.json', () => {
    const [file, nxJson] = blocks('docs/options.md', 'json').map((text) => JSON.parse(text));
    expect(configuredOptions(file, pluginOptions(nxJson))).toMatchObject({
      registry: 'ghcr.io',
      prefix: 'beta',
    });
  });

  test("of the generator has its schema's options", () => {
    const { properties } = JSON.parse(read('src/generators/dockerfile/schema.json'));
    const flags = rowsOf('docs/generators.md').flatMap(
      ([[text]]) =>
        /^--([\w-]+)$/.exec(text)?.[1]?.replace(/-(.)/, (_, letter) => letter.toUpperCase()) ?? [],
    );
    expect(['project', ...flags].sort()).toEqual(Object.keys(properties).sort());
  });
});

test('--help fits 80 columns', () => {
  expect(
    helpText()
      .split('\n')
      .filter((line) => line.length > 80),
  ).toEqual([]);
});

test("the action takes every option's variable, and its outputs are listed", () => {
  const variables = OPTION_FLAGS.flatMap(({ variable }) =>
    variable?.endsWith('*') === false ? variable.toLowerCase() : [],
  );
  expect(Object.keys(action.inputs)).toEqual(expect.arrayContaining(variables));
  expect(rowsOf('docs/ci.md').map(([[name]]) => name)).toEqual(
    expect.arrayContaining(Object.keys(action.outputs)),
  );
});

test("the workflows fit GitHub's published schema, and use only inputs that the action has", () => {
  const workflows = blocks('docs/ci.md', 'yaml').filter((text) => /^jobs:/m.test(text));
  expect(workflows.map((text) => validateWorkflow(text).errors)).toEqual([[], [], []]);
  expect(validateWorkflow(workflows[0].replace('runs-on', 'run-on')).errors).not.toEqual([]);
  const steps = workflows.flatMap((text) => Object.values(load(text).jobs).flatMap((job) => job.steps));
  const given = steps
    .filter(({ uses }) => uses?.endsWith('lerna-docker'))
    .flatMap((step) => Object.keys(step.with));
  expect(Object.keys(action.inputs)).toEqual(expect.arrayContaining(given));
});

test('every lerna-docker command in the manual is one that the command takes', () => {
  const lines = PAGES.flatMap((page) =>
    [...read(page).matchAll(/npx lerna-docker([^|>#`)\n]*)/g)].map(([, args]) => args),
  );
  expect(lines.length).toBeGreaterThan(10);
  for (const line of lines)
    expect(() => parseInvocation(line.split(' ').filter(Boolean)), line).not.toThrow();
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = [...read(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]+))?\)/g)].filter(
    ([, file, anchor]) => {
      const target = file === '' ? page : join(dirname(page), file);
      if (!existsSync(join(ROOT, target))) return true;
      const slug = (heading) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .trim()
          .replaceAll(' ', '-');
      return (
        anchor !== undefined &&
        !read(target)
          .match(/^#+ .*/gm)
          .map(slug)
          .includes(anchor)
      );
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});
