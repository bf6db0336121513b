import { randomUUID } from 'node:crypto';
import { afterAll, expect, test } from 'vitest';
import { contentsOf, shellIn, visit } from '../generated/image.js';
import { startPrivateRegistry } from '../generated/private-registry.js';
import { type Files, TOOLS, Workspace } from '../generated/workspace.js';
import { lab, tarball } from '../lab/current.js';
import { buildahEnv, run } from '../lab/index.js';

const token = randomUUID();
const registry = await startPrivateRegistry(token);
afterAll(() => registry.close());

/** A service with nothing to build, which answers with an expression's value. */
function plainService(answer: string, manifest: object): Files {
  return {
    'package.json': { name: 'acme', private: true, workspaces: ['apps/*'], devDependencies: TOOLS },
    'lerna.json': { version: '1.0.0' },
    'apps/api/package.json': { name: 'api', version: '1.0.0', main: 'server.js', ...manifest },
    'apps/api/server.js': `require('node:http').createServer((_, response) => response.end(String(${answer}))).listen(process.env.PORT);\n`,
  };
}

const usesPrivate = plainService("require('@private/one')", { dependencies: { '@private/one': '1.0.0' } });
const npmrc = (value: string) =>
  `@private:registry=http://${registry.host}/\n//${registry.host}/:_authToken=${value}\n`;

/** No instruction removes a file, so what a stage holds at its end is all that its layers hold. */
async function expectInNoStage(workspace: Workspace, file: string, ...flags: string[]): Promise<void> {
  for (const stage of ['workspace', 'build']) {
    const image = await workspace.build('api', `--target=${stage}`, ...flags);
    const search = `find /app /focus /root -name ${file} -size +0; grep -rl ${token} /app /focus /root /tmp; true`;
    expect(await shellIn(image, search), stage).toBe('');
    expect(await workspace.run(lab.engine, 'inspect', image)).not.toContain(token);
  }
}

test('an .npmrc with a token reaches the install with its settings, and is in no stage', async () => {
  const workspace = await Workspace.create(
    {
      ...usesPrivate,
      'pnpm-workspace.yaml': 'packages: [apps/*]\n',
      '.npmrc': `${npmrc(token)}node-linker=hoisted\n`,
      '.dockerignore': '**/node_modules\n',
    },
    'pnpm',
  );
  await workspace.generate('api');
  const image = await workspace.release('api');
  expect((await visit(image)).pages).toEqual(['1']);
  expect((await contentsOf(image)).files).toContain('node_modules/@private/one/index.js');
  await expectInNoStage(workspace, '.npmrc', '--secret=id=npmrc,src=.npmrc');
});

test('a token that the .npmrc takes from the environment is a secret too', async () => {
  const workspace = await Workspace.create({ ...usesPrivate, '.npmrc': npmrc(token) });
  workspace.write({ '.npmrc': npmrc('${NPM_TOKEN}') });
  workspace.env.NPM_TOKEN = token;
  await workspace.generate('api');
  expect((await visit(await workspace.release('api'))).pages).toEqual(['1']);
  await expectInNoStage(
    workspace,
    '.npmrc',
    '--secret=id=npmrc,src=.npmrc',
    '--secret=id=NPM_TOKEN,env=NPM_TOKEN',
  );
});

test('a .yarnrc.yml with a token is in no stage', async () => {
  const scope = `npmScopes:\n  private:\n    npmRegistryServer: http://${registry.host}\n    npmAuthToken: ${token}\n`;
  const yarnrc = `${scope}unsafeHttpWhitelist: [127.0.0.1]\n`;
  const workspace = await Workspace.create({ ...usesPrivate, '.yarnrc.yml': yarnrc, 'nx.json': {} }, 'yarn4');
  await workspace.generate('api');
  expect((await visit(await workspace.release('api'))).pages).toEqual(['1']);
  await expectInNoStage(workspace, '.yarnrc.yml', '--secret=id=yarnrc,src=.yarnrc.yml');
});

test('Buildah builds with the settings of a public .npmrc, and installs no development package for nothing', async () => {
  // Without the setting npm refuses this lockfile, which lacks the peer of use-sync-external-store.
  const dependencies = { 'use-sync-external-store': '1.2.0' };
  const workspace = await Workspace.create({
    ...plainService('2', { dependencies }),
    '.npmrc': 'legacy-peer-deps=true\n',
  });
  await workspace.generate('api');
  expect(workspace.read('docker/api.Dockerfile')).not.toContain('--mount');
  const env = await buildahEnv(lab);
  const build = ['build', '--layers', '--tls-verify=false', '--network=host', '-f', 'docker/api.Dockerfile'];
  await run('buildah', [...build, '--target=build', '-t', 'stage', '.'], { cwd: workspace.root, env });
  const stage = await run('buildah', ['from', 'stage'], { env });
  const installed = await run('buildah', ['run', '--network=host', stage, 'ls', 'node_modules'], { env });
  expect(installed.split('\n')).toEqual(['api', 'use-sync-external-store']);
  workspace.env = { ...workspace.env, ...env };
  expect((await visit(await workspace.release('api'))).pages).toEqual(['2']);
});

test('a service that starts with Bun gets Bun, and ends on SIGTERM', async () => {
  const files = plainService('typeof Bun', { scripts: { start: 'bun run server.js' } });
  const workspace = await Workspace.create(files, 'bun');
  await workspace.generate('api');
  expect(await visit(await workspace.release('api'))).toEqual({ pages: ['object'], status: 143 });
});

test('npm builds although a development package lies outside the workspace, and keeps what a hook patched', async () => {
  const workspace = await Workspace.create({
    ...plainService("require('is-number')", { dependencies: { 'is-number': '7.0.0' } }),
    'package.json': {
      workspaces: ['apps/*'],
      scripts: { postinstall: 'echo "module.exports = 3" > node_modules/is-number/index.js' },
      devDependencies: { ...TOOLS, 'lerna-docker': `file:${tarball}` },
    },
  });
  expect(await workspace.generate('api')).toContain('which a build cannot see');
  expect((await visit(await workspace.release('api'))).pages).toEqual(['3']);
});
