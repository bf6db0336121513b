import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Files, Repo } from './workspaces/repo.js';
import { makeNxRepo, services } from './workspaces/services.js';

const RUN_MANY = ['run-many', '-t', 'docker-release'];

const labelled = (name: string, base = 'scratch'): Files => ({
  [`docker/${name}.Dockerfile`]: `FROM ${base}\nARG STAGE=unset\nLABEL ${name}=$STAGE\nCOPY packages/${name}/index.js /`,
});
const target = (name: string, release: object): Files => ({
  [`packages/${name}/project.json`]: { name: `@acme/${name}`, targets: { 'docker-release': release } },
});
const stage = (STAGE: string) => ({ buildArgs: { STAGE } });
const stageOf = async (repo: Repo, name: string, label = name) =>
  (await repo.labels(name, (await repo.versions(name)).at(-1)!))[label];

test("each image is built with its own task's configuration", async () => {
  const repo = await makeNxRepo({
    ...{ ...services('a', 'b'), ...labelled('a'), ...labelled('b') },
    ...target('a', {
      defaultConfiguration: 'development',
      configurations: { development: stage('development') },
    }),
    ...target('b', {
      configurations: { development: stage('development'), production: stage('production') },
    }),
  });
  await repo.npx('nx', [...RUN_MANY, '--configuration=production']);
  expect([await stageOf(repo, 'a'), await stageOf(repo, 'b')]).toEqual(['development', 'production']);
  await repo.npx('nx', RUN_MANY);
  expect([await stageOf(repo, 'a'), await stageOf(repo, 'b')]).toEqual(['development', 'unset']);
});

test("each image is built in its own task's environment, a parent too, and is released when that changes", async () => {
  const repo = await makeNxRepo({
    ...{ ...services('a', 'b', 'c'), ...labelled('a', 'b'), ...labelled('b'), ...labelled('c') },
    'packages/a/.env': 'DOCKER_BUILD_ARG_STAGE=of-a',
    '.gitignore': 'node_modules\n.nx\n.env*',
    'packages/b/.env.docker-release': 'DOCKER_BUILD_ARG_STAGE=of-${WHO}',
  });
  const release = async (env = {}) => {
    const { all } = await repo.npx('nx', [...RUN_MANY, '--parallel=1'], { env: { WHO: 'b', ...env } });
    return [
      all,
      ...(await Promise.all([
        stageOf(repo, 'a'),
        stageOf(repo, 'a', 'b'),
        stageOf(repo, 'b'),
        stageOf(repo, 'c'),
      ])),
    ];
  };
  expect(await release()).toEqual([expect.anything(), 'of-a', 'of-b', 'of-b', 'unset']);
  expect((await release())[0]).toContain('Nothing to release');
  repo.write({ 'packages/c/.env': 'DOCKER_BUILD_ARG_STAGE=of-c' });
  expect(await release()).toEqual([
    expect.stringMatching(/Released \S+: c\n/),
    'of-a',
    'of-b',
    'of-b',
    'of-c',
  ]);
  // The caller's value wins, also where a file repeats it.
  expect(await release({ DOCKER_BUILD_ARG_STAGE: 'of-a' })).toEqual([
    expect.anything(),
    'of-a',
    'of-a',
    'of-a',
    'of-a',
  ]);
  const { all } = await repo.npx('nx', ['run', '@acme/b:docker-release'], { env: { WHO: 'b' } });
  expect(all).toContain('run: npx nx run-many -t docker-release -p @acme/a,@acme/c');
});

test('the advice for a left-out image carries the configuration and flags, and a strict run stops at it', async () => {
  const repo = await makeNxRepo({
    ...{ ...services('a', 'b'), ...labelled('a'), ...labelled('b') },
    'nx.json': {
      plugins: ['lerna-docker'],
      targetDefaults: { 'docker-release': { configurations: { production: stage('production') } } },
    },
  });
  const one = ['run', '@acme/a:docker-release:production', '--label=note=a b'];
  const strict = await repo.npx('nx', [...one, '--strict']);
  expect([strict.status, strict.all, await repo.tags('a')]).toEqual([
    1,
    expect.stringContaining('This run left out b'),
    [],
  ]);
  const [, advice] = /run: npx lerna-docker (.*)/.exec((await repo.npx('nx', one)).all)!;
  await repo.start('sh', ['-c', `${repo.bin} ${advice}`]).ended;
  expect([await stageOf(repo, 'b'), await stageOf(repo, 'b', 'note')]).toEqual(['production', 'a b']);
});

test("an image that can take a build's output waits for that build, and the plugin needs no git", async () => {
  const building = (name: string) => ({
    [`packages/${name}/package.json`]: {
      name: `@acme/${name}`,
      scripts: { build: 'mkdir dist && echo built > dist/a' },
    },
  });
  const repo = await makeNxRepo({
    ...{ ...services('a', 'b', 'c'), ...building('a'), ...building('b'), ...building('lib') },
    'docker/a.Dockerfile': 'FROM scratch\nCOPY packages/a /',
    'docker/b.Dockerfile': 'FROM scratch\nCOPY packages/b/index.js packages/lib/dist /',
    'docker/c.Dockerfile.dockerignore': '**/dist',
  });
  const show = (name: string, env = {}) =>
    repo.npx('nx', ['show', 'project', `@acme/${name}`, '--json'], { env });
  const waits = async (name: string) =>
    JSON.parse((await show(name)).stdout).targets['docker-release'].dependsOn;
  expect([await waits('a'), await waits('b'), await waits('c')]).toEqual([
    ['build'],
    ['build', '^build', { projects: ['@acme/lib'], target: 'build' }],
    undefined,
  ]);

  rmSync(join(repo.dir, '.git'), { recursive: true });
  const bin = join(repo.dir, 'node_modules/.only-node');
  mkdirSync(bin);
  symlinkSync(process.execPath, join(bin, 'node'));
  const { status, all } = await show('a', { PATH: bin, NX_CACHE_PROJECT_GRAPH: 'false' });
  expect([status, all]).toEqual([0, expect.stringContaining('docker-release')]);
});
