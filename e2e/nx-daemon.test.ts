import { expect, onTestFinished, test } from 'vitest';
import { errorReply, startProxy } from './lab/proxy.js';
import { today } from './workspaces/repo.js';
import { makeNxRepo, services } from './workspaces/services.js';

test("with Nx's daemon on, each run's own options reach finalize, and the user sees the version and any failure", async () => {
  const repo = await makeNxRepo({
    ...services('a', 'b'),
    'packages/lib/package.json': { name: '@acme/lib', version: '1.0.0', scripts: { check: 'exit 0' } },
  });
  const proxy = await startProxy(repo.lab.registry);
  Object.assign(repo.env, { NX_DAEMON: 'true', DOCKER_REGISTRY: proxy.host });
  onTestFinished(async () => {
    await repo.npx('nx', ['daemon', '--stop']);
    await proxy.stop();
  });
  const nx = (targets, prefix) =>
    repo.npx('nx', ['run-many', '-t', targets], { env: { VERSION_PREFIX: prefix } });

  expect((await nx('docker-release', 'one')).all).toContain(`Released ${today('one.0')}: a, b`);
  expect((await repo.npx('nx', ['daemon'])).all).toContain('is currently running');
  expect(
    (await repo.npx('lerna', ['run', 'docker-release'], { env: { VERSION_PREFIX: 'two' } })).all,
  ).toContain(`Released ${today('two.0')}: a, b`);
  // With another target in the run, the hook finalizes, inside the daemon.
  expect((await nx('check,docker-release', 'three')).all).toContain(today('three.0'));
  const versions = ['one.0', 'three.0', 'two.0'].map(today);
  expect([await repo.versions('a'), await repo.versions('b'), await repo.gitTags()]).toEqual([
    versions,
    versions,
    versions,
  ]);

  proxy.intercept = ({ method, path }) =>
    method === 'PUT' && path.includes('/claim-') ? errorReply(400, 'DENIED', 'no claims today') : undefined;
  for (const targets of ['docker-release', 'check,docker-release']) {
    const { status, all } = await nx(targets, 'four');
    expect([status, all]).toEqual([1, expect.stringContaining('no claims today')]);
  }
  expect(await repo.gitTags()).toEqual(versions);
});

test('in a terminal, where Nx folds away what passing tasks print, the version is shown from inside the daemon', async () => {
  const repo = await makeNxRepo(services('a', 'b'));
  repo.env.NX_DAEMON = 'true';
  onTestFinished(async () => void (await repo.npx('nx', ['daemon', '--stop'])));
  const command = 'node_modules/.bin/lerna run docker-release';
  const args =
    process.platform === 'darwin'
      ? ['-q', '/dev/null', ...command.split(' ')]
      : ['-qec', `stty cols 80 rows 24; ${command}`, '/dev/null'];
  const { status, all } = await repo.start('script', args).ended;
  expect([status, all]).toEqual([0, expect.stringContaining(`Released ${today('rc.0')}: a, b`)]);
});
