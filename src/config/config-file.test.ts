import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findRoot } from '../workspace/root.js';
import { ACME, nxJson, Sandbox, scratch } from '../workspace/sandbox.fixture.js';

const optionsIn = async (box: Sandbox) =>
  Object.fromEntries((await box.workspace()).images.map(({ name, options }) => [name, options]));

test('lerna-docker.json holds options and images, with comments', async () => {
  const text =
    '{\n  // Ours\n  "$schema": "a", "tags": ["latest"], "images": { "api": { "network": "host" }, },\n}';
  expect(await optionsIn(new Sandbox(ACME, { 'lerna-docker.json': text }))).toEqual({
    api: { tags: ['latest'], network: 'host' },
    web: { tags: ['latest'] },
  });
});

test("the plugin's options are laid over it, option by option and image by image", async () => {
  const box = new Sandbox(ACME, {
    'lerna-docker.json': {
      registry: 'weak.test',
      imagePrefix: 'acme',
      images: { api: { network: 'host', buildArgs: { A: 'weak', B: 'b' } }, web: { network: 'none' } },
    },
    'nx.json': nxJson({ registry: 'strong.test', images: { api: { buildArgs: { A: 'strong' } } } }),
  });
  const shared = { registry: 'strong.test', imagePrefix: 'acme' };
  expect(await optionsIn(box)).toEqual({
    api: { ...shared, network: 'host', buildArgs: { A: 'strong', B: 'b' } },
    web: { ...shared, network: 'none' },
  });
});

test('it makes a workspace of a repository with no package.json', async () => {
  const box = new Sandbox({
    'lerna-docker.json': { images: { py: { project: null, dockerfile: 'py/Dockerfile', context: 'py' } } },
    'py/Dockerfile': scratch('COPY . /app'),
    'py/main.py': '',
  });
  expect(findRoot(join(box.dir, 'py'))).toBe(box.dir);
  expect(await box.reached({ 'py/main.py': '1', 'other.py': '' })).toBe('py');
});

test('an edit to it releases only the images whose options it changes', async () => {
  const box = new Sandbox(ACME, { 'docker/web.Dockerfile': scratch('COPY . /app'), 'lerna-docker.json': {} });
  expect(await box.reached({ 'lerna-docker.json': { images: { api: { context: 'pruned' } } } })).toBe('api');
});

test.each([
  ['{ "regisrty": "a" }', 'Unknown option "regisrty" in lerna-docker.json. Did you mean "registry"?'],
  ['{\n"tags" []}', 'lerna-docker.json: invalid JSON on line 2'],
])('%j is refused', async (text, message) => {
  await expect(new Sandbox(ACME, { 'lerna-docker.json': text }).workspace()).rejects.toThrow(message);
});

test('with no image, the error names the Dockerfiles that exist and points to init', async () => {
  const box = new Sandbox(ACME, { docker: null, 'packages/api/Dockerfile': '', 'ops/web.dockerfile': '' });
  await expect(box.workspace()).rejects.toThrow(
    /:\n {2}ops\/web.dockerfile\n {2}packages\/api\/Dockerfile\n.*npx lerna-docker init$/,
  );
});
