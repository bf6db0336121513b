import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { today } from './workspaces/repo.js';
import { makeNxRepo, services } from './workspaces/services.js';

const RUN_MANY = ['run-many', '-t', 'docker-release'];

test('a Dockerfile, or a root file that it copies, makes its project affected and no other', async () => {
  const repo = await makeNxRepo({
    ...services('a', 'b'),
    'docker/b.Dockerfile': 'FROM scratch\nCOPY packages/b config /app/\n',
    'config/b.conf': '',
  });
  const affected = async () =>
    JSON.parse((await repo.npx('nx', ['show', 'projects', '--affected', '--base=HEAD~1', '--json'])).stdout);
  await repo.edit('docker/a.Dockerfile');
  expect(await affected()).toEqual(['@acme/a']);
  await repo.edit('config/b.conf');
  expect(await affected()).toEqual(['@acme/b']);
});

test('one project, a scope and a range each get a version, and an image that they leave out is named', async () => {
  const repo = await makeNxRepo(services('a', 'b'));
  const one = await repo.npx('nx', ['run', '@acme/a:docker-release']);
  expect(one.all).toContain(
    'This run left out b, which is out of date. To release it, run: npx lerna-docker --only b',
  );
  await repo.npx('lerna', ['run', 'docker-release', '--scope=@acme/b']);
  expect([await repo.versions('a'), await repo.versions('b')]).toEqual([[today('rc.0')], [today('rc.1')]]);

  // Lerna's diff does not see a Dockerfile.
  await repo.edit('packages/a/index.js', 'docker/b.Dockerfile');
  const since = await repo.npx('lerna', ['run', 'docker-release', '--since=HEAD~1']);
  expect(since.all).toContain(`Released ${today('rc.2')}: a\n`);
  expect(since.all).toContain('npx lerna-docker --only b');
  const none = await repo.npx('nx', ['affected', '-t', 'docker-release', '--base=HEAD']);
  expect([none.status, none.all]).toEqual([0, expect.stringContaining('npx lerna-docker --only b')]);
  expect(await repo.gitTags()).toEqual(['rc.0', 'rc.1', 'rc.2'].map(today));
});

test('a failed release of one image and a commit to another are both released from the base that the command prints', async () => {
  const repo = await makeNxRepo({
    ...services('a', 'b'),
    'docker/a.Dockerfile': 'FROM scratch\nARG FILE=index.js\nCOPY packages/a/$FILE /\n',
  });
  const released = await repo.git('rev-parse', 'HEAD');
  await repo.json();
  await repo.edit('packages/a/index.js', 'packages/b/index.js');
  const failed = await repo.npx('nx', RUN_MANY, { env: { DOCKER_BUILD_ARG_FILE: 'missing.js' } });
  expect([failed.status, failed.all]).toEqual([
    1,
    expect.stringMatching(/COPY failed.*missing\.js|missing\.js.*no(t found| such)/),
  ]);
  expect([await repo.versions('b'), await repo.gitTags()]).toEqual([[today('rc.0')], [today('rc.0')]]);

  await repo.edit('packages/b/index.js');
  const base = (await repo.cli(['base'])).stdout.trim();
  expect(base).toBe(released);
  const { all } = await repo.npx('nx', ['affected', '-t', 'docker-release', `--base=${base}`]);
  expect(all).toContain(`Released ${today('rc.1')}: a, b`);
});

test('other targets leave no trace, and one that fails in the same run means no version', async () => {
  const repo = await makeNxRepo({
    ...services('a'),
    '.gitignore': 'node_modules\n.nx\ntmp\n',
    'tmp/.keep': '',
    'packages/lib/package.json': { name: '@acme/lib', version: '1.0.0', scripts: { check: 'exit $STATUS' } },
  });
  const run = (targets, env) =>
    repo.npx('nx', ['run-many', '-t', targets], { env: { TMPDIR: join(repo.dir, 'tmp'), ...env } });
  const other = await run('check', { STATUS: '0', DOCKER_REGISTRY: '' });
  expect([other.status, other.all]).toEqual([0, expect.not.stringContaining('lerna-docker')]);

  const failed = await run('check,docker-release', { STATUS: '1' });
  expect([failed.status, failed.all]).toEqual([1, expect.stringContaining('not every task passed')]);
  expect([await repo.tags('a'), await repo.gitTags()]).toEqual([[expect.stringMatching(/^fp-rc-/)], []]);

  expect((await run('check,docker-release', { STATUS: '0' })).all).toContain(`Released ${today('rc.0')}: a`);
  expect(await repo.gitTags()).toEqual([today('rc.0')]);
  expect(readdirSync(join(repo.dir, 'tmp')).filter((name) => name.startsWith('lerna-docker'))).toEqual([]);
});

test('a target whose plugin is not registered, or whose Dockerfile is missing, fails before it builds', async () => {
  const target = { targets: { 'docker-release': { executor: 'lerna-docker:release' } } };
  const repo = await makeNxRepo({ ...services('a'), 'nx.json': {}, 'packages/a/project.json': target });
  const unregistered = await repo.npx('nx', RUN_MANY);
  expect([unregistered.status, unregistered.all]).toEqual([
    1,
    expect.stringContaining('nx g lerna-docker:init'),
  ]);

  await repo.commit({ 'nx.json': { plugins: ['lerna-docker'] }, 'packages/lib/project.json': target });
  const missing = await repo.npx('nx', RUN_MANY);
  expect([missing.status, missing.all]).toEqual([
    1,
    expect.stringContaining('@acme/lib has a release target but no Dockerfile'),
  ]);
  expect(missing.all).not.toMatch(/^\s+at /m);
  expect(await repo.tags('a')).toEqual([]);
});

test("flags beat the environment, which beats a target's options and its configuration", async () => {
  const options = { labels: { flag: 'target', variable: 'target', own: 'target' } };
  const repo = await makeNxRepo({
    ...services('a'),
    'nx.json': {
      plugins: [
        {
          plugin: 'lerna-docker/plugin',
          options: { targetName: 'ship', labels: { own: 'plugin', shared: 'plugin' } },
        },
      ],
    },
    'packages/a/project.json': {
      targets: { ship: { options, configurations: { beta: { prefix: 'beta' } } } },
    },
  });
  const env = { DOCKER_LABEL_flag: 'variable', DOCKER_LABEL_variable: 'variable' };
  const { all } = await repo.npx(
    'nx',
    ['run', '@acme/a:ship:beta', '--labels.flag=flag', '--prerelease=22.50'],
    { env },
  );
  expect(await repo.versions('a'), all).toEqual([today('beta.22.50')]);
  expect(await repo.labels('a', today('beta.22.50'))).toMatchObject({
    flag: 'flag',
    variable: 'variable',
    own: 'target',
    shared: 'plugin',
  });
});

test('git-ignored output is built first, and an image that others are FROM is built once for all tasks', async () => {
  const build = `node -e "fs.mkdirSync('dist',{recursive:true});fs.copyFileSync('index.js','dist/out.js')"`;
  const repo = await makeNxRepo({
    ...services('a', 'b'),
    'nx.json': { plugins: [{ plugin: 'lerna-docker', options: { images: { base: { project: null } } } }] },
    'packages/a/package.json': { name: '@acme/a', version: '1.0.0', scripts: { build } },
    'docker/base.Dockerfile': 'FROM scratch\nCOPY lerna.json /\n',
    'docker/a.Dockerfile': 'FROM base\nCOPY packages/a/dist /app/\n',
    'docker/b.Dockerfile': 'FROM base\nCOPY packages/b /app/\n',
  });
  const { status, all } = await repo.npx('nx', RUN_MANY);
  expect(status, all).toBe(0);
  expect(all).toContain(`Released ${today('rc.0')}: a, b, base`);
  expect(all.match(/base \|.* done in/g)).toHaveLength(1);
  expect((await repo.json(['plan'])).version).toBeNull();
});
