import { Ajv } from 'ajv';
import { format, resolveConfig } from 'prettier';
import { expect, test } from 'vitest';
import { configuredOptions } from './config-file.js';
import { ALL_OPTIONS, ENTRY_OPTIONS, type OptionSpec } from './options.js';

const objectOf = (specs: Record<string, OptionSpec>, more: object = {}) => ({
  type: 'object',
  properties: {
    ...Object.fromEntries(
      Object.entries(specs).map(([name, { type, description }]) => [name, { ...type.schema, description }]),
    ),
    ...more,
  },
  additionalProperties: false,
});

const schema = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'lerna-docker.json',
  allowComments: true,
  allowTrailingCommas: true,
  ...objectOf(ALL_OPTIONS, {
    $schema: { type: 'string' },
    images: {
      type: 'object',
      description: 'Further images, and options of single images, by name',
      additionalProperties: objectOf(ENTRY_OPTIONS),
    },
  }),
};

// After changing an option, `npx vitest run --project unit schema.test --update` writes schema.json anew.
test('the schema of lerna-docker.json lists the options as they are declared', async () => {
  const text = await format(JSON.stringify(schema), { ...(await resolveConfig(__filename)), parser: 'json' });
  await expect(text).toMatchFileSnapshot('../../schema.json');
});

test.each([
  [{ $schema: 'a', registry: 'ghcr.io', cache: { from: ['a'] }, gitTag: { kind: 'none' } }, true],
  [{ images: { a: { project: null, dockerfile: 'a', buildArgs: { A: '1' } } } }, true],
  [{ images: { a: { prefix: 'rc' } } }, false],
  [{ buildArgs: { PORT: 80 } }, false],
  [{ prerelease: 1 }, false],
  [{ dockerfile: 'a' }, false],
])('a validator and lerna-docker agree on %j', (config, isValid) => {
  expect(new Ajv({ strict: false }).validate(schema, config)).toBe(isValid);
  const check = expect(() => configuredOptions(config, {}));
  (isValid ? check.not : check).toThrow('lerna-docker.json');
});
