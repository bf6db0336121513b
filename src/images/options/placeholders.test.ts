import { expect, test } from 'vitest';
import { dollarWarnings } from '../../config/placeholders.js';
import { ACME, Sandbox, scratch } from '../../workspace/sandbox.fixture.js';
import { expandSha } from './placeholders.js';

function boxWith(config: object, env: NodeJS.ProcessEnv = {}): Sandbox {
  const box = new Sandbox(ACME, {
    'docker/api.Dockerfile': scratch('ARG A', 'COPY packages/api /app'),
    'lerna-docker.json': config,
  });
  Object.assign(box.env, env);
  return box;
}
const apiIn = async (box: Sandbox) => (await box.workspace()).images.find(({ name }) => name === 'api')!;

test('{env.NAME} is filled in wherever an option takes text', async () => {
  const config = {
    dockerfiles: ['{env.D}/{name}.Dockerfile'],
    as: '1.{env.N}.0',
    images: {
      api: {
        project: '{env.P}',
        network: '{env.D}',
        platforms: ['linux/{env.D}'],
        cache: { from: ['{env.N}'] },
      },
    },
  };
  expect(await apiIn(boxWith(config, { D: 'docker', N: '4', P: 'web' }))).toMatchObject({
    version: '1.4.0',
    project: { name: '@acme/web' },
    options: { network: 'docker', platforms: ['linux/docker'], cache: { from: ['4'] } },
  });
});

test('it counts by its value, and an unset one is named', async () => {
  const box = boxWith({ buildArgs: { A: '{env.COLOR}' } }, { COLOR: 'red' });
  expect(await box.reached(() => (box.env.COLOR = ''))).toBe('api');
  delete box.env.COLOR;
  await expect(box.workspace()).rejects.toThrow(
    '"buildArgs" holds {env.COLOR}, and the variable COLOR is not set',
  );
});

test('a value is never expanded again, and a variable of ours reads no other', async () => {
  const value = '{env.SECRET} {sha} {imageName} {version} {"a":1} $&';
  const env = { V: value, SECRET: 'secret', DOCKER_LABEL_TITLE: '{env.SECRET}' };
  const { options } = await apiIn(
    boxWith({ as: '1.0.0', network: '{env.V}', buildArgs: { A: '{env.V}' } }, env),
  );
  expect([
    options.network,
    expandSha(options.buildArgs!.A!, 'c'),
    expandSha(options.labels!.TITLE!, 'c'),
  ]).toEqual([value, value, '{env.SECRET}']);
});

test('{version} counts in an argument that the Dockerfile declares, and is left out where there is none', async () => {
  const box = boxWith({
    buildArgs: { A: 'v{version} of {major}.{minor}' },
    labels: { version: '{version}' },
  });
  box.flags = { as: '1.4.0+7' };
  expect((await apiIn(box)).options).toEqual({
    buildArgs: { A: 'v1.4.0+7 of 1.4' },
    labels: { version: '1.4.0+7' },
  });
  expect(await box.reached(() => (box.flags = { as: '1.5.0' }))).toBe('api');
  box.flags = { versioning: 'none' };
  expect((await apiIn(box)).options).toEqual({ buildArgs: {}, labels: {} });
});

test.each([
  ['$COLOR', 1],
  ['a-${COLOR}', 1],
  ['$NPM_TOKEN/x', 1],
  ['$HOME/x', 1],
  ['pa$SWORD1 costs $5', 0],
])('%s draws %i warning', (text, count) => {
  expect(dollarWarnings({ buildArgs: { A: text } }, { HOME: '/' })).toEqual(
    Array(count).fill(expect.stringContaining('write {env.')),
  );
});

test.each([
  ['$V', ['web']],
  ['1.0.0', []],
])("under a team's versions, FROM another image at %s has the parents %j", async (tag, parents) => {
  const box = boxWith({
    registry: 'r.test',
    repositoryName: 'shop-{imageName}',
    as: '2.0.0',
    buildArgs: { V: '{version}' },
  });
  box.write({ 'docker/api.Dockerfile': `ARG V\nFROM r.test/shop-web:${tag}` });
  expect([...(await apiIn(box)).parents.values()]).toEqual(parents);
});
