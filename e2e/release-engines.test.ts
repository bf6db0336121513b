import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { lab } from './lab/current.js';
import { run, runContainer, startBuilder, startEngine, withDockerScript } from './lab/index.js';
import { errorReply, immutableTags, startProxy } from './lab/proxy.js';
import { builtIn, proxied, rc, source, withOptions, workspace } from './release.fixture.js';
import { type Files, outcomes, type Repo } from './workspaces/repo.js';

const KINDS = ['classic', 'containerd', 'remote'] as const;
const ON_BASE: Files = { 'docker/a.Dockerfile': `FROM ${lab.baseImage}\nCOPY packages/a /app/\n` };

let engines: Record<(typeof KINDS)[number], { env: NodeJS.ProcessEnv; stop?(): Promise<void> }>;
beforeAll(async () => {
  const [containerd, remote] = await Promise.all([
    startEngine(lab, { store: 'containerd' }),
    startBuilder(lab),
  ]);
  engines = { classic: lab, containerd, remote };
});
afterAll(() => Promise.all(Object.values(engines).map(({ stop }) => stop?.())));

async function workspaceOn(kind: (typeof KINDS)[number], names: string[], files: Files): Promise<Repo> {
  const repo = await workspace(names, files);
  Object.assign(repo.env, engines[kind].env);
  return repo;
}

const sourceIn = (repo: Repo, version: string) =>
  runContainer(lab, `${repo.repository('a')}:${version}`, { command: ['cat', '/app/index.js'] });

/** Runs shell code around the first build. */
const aroundBuild = (repo: Repo, before: string, after: string) => ({
  env: withDockerScript(
    lab,
    repo.env,
    `if [ "$2" = build ] && mkdir .git/once; then ${before}; docker "$@"; status=$?; ${after}; exit $status; fi`,
  ),
});

describe.concurrent.each(KINDS)('on %s', (kind) => {
  test('a file edited during the build gets no tag, and a rerun releases the committed one', async () => {
    const repo = await workspaceOn(kind, ['a'], ON_BASE);
    const failed = await repo.cli([], aroundBuild(repo, `echo edited > ${source('a')}`, 'true'));
    expect(failed).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('changed while it was built'),
    });
    expect(await repo.tags('a')).toEqual([]);

    await repo.git('checkout', '.');
    expect(await sourceIn(repo, (await repo.json()).version!)).toBe('// a');
  });

  test('an edit that is undone before the build ends is not released', async () => {
    const repo = await workspaceOn(kind, ['a'], ON_BASE);
    const file = source('a');
    const [edit, undo] = [
      `cp -p ${file} .git/kept; echo // x > ${file}; touch -r .git/kept ${file}`,
      `cp -p .git/kept ${file}`,
    ];
    expect(await sourceIn(repo, (await repo.json([], aroundBuild(repo, edit, undo))).version!)).toBe('// a');
  });
});

describe.concurrent.each(['classic', 'containerd'] as const)(
  'on %s, a base whose registry refuses to tell',
  (kind) => {
    test('counts by its content if it was built here, and fails the run if it came from there', async ({
      onTestFinished,
    }) => {
      const proxy = await startProxy(lab.registry);
      onTestFinished(() => proxy.stop());
      const refuse = () => ({
        ...errorReply(401, 'UNAUTHORIZED'),
        headers: { 'www-authenticate': 'Basic realm=x' },
      });
      proxy.intercept = refuse;
      const base = `${proxy.host}/${kind}/base:dev`;
      const repo = await workspaceOn(kind, ['a'], {
        'docker/a.Dockerfile': `FROM ${base}\nCOPY packages/a /app/\n`,
      });
      const docker = (...args: string[]) => run('docker', args, { env: repo.env, cwd: repo.dir });
      const afterBuilding = async (content: string) => {
        repo.write({ '.git/base/Dockerfile': 'FROM scratch\nCOPY file /', '.git/base/file': content });
        await docker('build', '--tag', base, '.git/base');
        return outcomes(await repo.json()).a;
      };
      expect([await afterBuilding('one'), await afterBuilding('one'), await afterBuilding('two')]).toEqual([
        'build',
        'unchanged',
        'build',
      ]);

      proxy.intercept = undefined;
      await docker('push', base);
      proxy.intercept = refuse;
      expect(await repo.cli()).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('Cannot tell whether'),
      });
    });
  },
);

describe.concurrent('a builder outside the daemon', () => {
  const child = { 'docker/b.Dockerfile': 'FROM a\nCOPY packages/b /b\n' };

  test('releases an image and its parent, and refuses to keep both before it builds either', async () => {
    const repo = await workspaceOn('remote', ['a', 'b'], child);
    const refused = await repo.cli(['--no-push']);
    expect(refused).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('starting from a, which is in no registry'),
    });
    expect(builtIn(refused)).toEqual([]);

    expect((await repo.json()).version).toBe(rc(0));
    await repo.edit(source('b'));
    expect(outcomes(await repo.json(['--no-push']))).toEqual({ a: 'unchanged', b: 'build' });
  });
});

describe.concurrent('the environment', () => {
  test('decides the platform where no option does, and a change of architecture draws a warning', async () => {
    const repo = await workspace(['a']);
    const on = (platform: string) => ({ env: { DOCKER_DEFAULT_PLATFORM: platform } });
    expect((await repo.json([], on('linux/s390x'))).warnings).toEqual([]);
    expect(outcomes(await repo.json(['--platforms', 'linux/s390x'], on('linux/riscv64')))).toEqual({
      a: 'unchanged',
    });

    const { images, warnings } = await repo.json([], on('linux/riscv64'));
    expect(images[0]).toMatchObject({ outcome: 'build', reasons: ['option platforms changed'] });
    expect(warnings).toEqual([
      expect.stringContaining(`built for linux/riscv64, but ${rc(0)} is for linux/s390x`),
    ]);
    expect((await repo.json()).warnings).toEqual([
      expect.stringContaining(`but ${rc(1)} is for linux/riscv64`),
    ]);
    await repo.edit(source('a'));
    expect((await repo.json()).warnings).toEqual([]);
    expect((await repo.json(['--platforms', 'linux/ppc64le'])).warnings).toEqual([]);
  });

  test('counts by each variable that shapes the image', async () => {
    const repo = await workspace(['a'], withOptions({ engineArgs: ['--build-arg', 'COLOR'] }));
    const policy = (name: string, rules: object[]) => (
      repo.write({ [name]: { rules } }),
      join(repo.dir, name)
    );
    const env = {
      SOURCE_DATE_EPOCH: '1',
      COLOR: 'red',
      EXPERIMENTAL_BUILDKIT_SOURCE_POLICY: policy('.git/one.json', []),
    };
    await repo.json([], { env });
    const reasons = async (changes: object, ...flags: string[]) =>
      (await repo.json(['plan', ...flags], { env: { ...env, ...changes } })).images[0]!.reasons.join();

    expect(
      await reasons({ OTHER: '1', EXPERIMENTAL_BUILDKIT_SOURCE_POLICY: policy('.git/same.json', []) }),
    ).toBe('');
    expect(await reasons({ SOURCE_DATE_EPOCH: '2' })).toContain('build argument SOURCE_DATE_EPOCH changed');
    expect(await reasons({ SOURCE_DATE_EPOCH: '2' }, '--build-arg', 'SOURCE_DATE_EPOCH=1')).toBe('');
    expect(await reasons({ COLOR: 'blue' })).toBe('variable COLOR changed');
    expect(await reasons({ BUILDAH_FORMAT: '' })).toBe('');
    const fingerprint = async (COLOR?: string) =>
      (await repo.json(['plan'], { env: { COLOR } })).images[0]!.fingerprint;
    expect(await fingerprint('')).not.toBe(await fingerprint());
    expect(await reasons({ BUILDAH_FORMAT: 'oci' })).toBe('variable BUILDAH_FORMAT changed');
    policy('.git/one.json', [{ action: 'ALLOW', selector: { identifier: '*' } }]);
    expect(await reasons({})).toBe('variable EXPERIMENTAL_BUILDKIT_SOURCE_POLICY changed');
    expect((await repo.cli(['inputs'], { env })).stdout).toMatch(/Variables\s+COLOR\s+EXPERIMENTAL/);
  });
});

test('an uncommitted edit that keeps the size and time counts, though git is told not to look closely', async () => {
  const repo = await workspace(['a']);
  const write = (text: string) => {
    repo.write({ [source('a')]: text });
    utimesSync(join(repo.dir, source('a')), 1e9, 1e9);
  };
  write('one');
  await repo.git('config', 'core.trustCtime', 'false');
  await repo.commit();
  await repo.json();
  // Git compares whole seconds.
  await new Promise((resolve) => setTimeout(resolve, 1000));
  write('two');
  expect(await repo.git('status', '--short')).toBe('');
  expect(outcomes(await repo.json(['plan']))).toEqual({ a: 'build' });
});

test('a run with nothing to build does not call the engine', async () => {
  const repo = await workspace(['a']);
  await repo.json();
  await repo.edit(source('a'));
  await repo.json();
  await repo.git('revert', '--no-edit', 'HEAD');
  repo.write({ '.git/calls': '' });
  const watched = { env: withDockerScript(lab, repo.env, 'echo "$@" >> .git/calls') };
  expect([outcomes(await repo.json([], watched)).a, outcomes(await repo.json([], watched)).a]).toEqual([
    'retag',
    'unchanged',
  ]);
  expect(repo.read('.git/calls')).toBe('');
});

test('an image that took the name in the daemon just before the push gets no version', async (context) => {
  const repo = await workspace(['a'], ON_BASE);
  (await proxied(repo, context)).quirks.push(immutableTags());
  await run('docker', ['pull', lab.baseImage], { env: lab.env });
  const steal = `[ "$1" = push ] && mkdir .git/once && docker tag ${lab.baseImage} "$2"`;
  const failed = await repo.cli([], { env: withDockerScript(lab, repo.env, steal) });
  expect(failed).toMatchObject({ status: 1, stderr: expect.stringContaining('--force') });
  expect(await repo.versions('a')).toEqual([]);

  expect(await sourceIn(repo, (await repo.json(['--force'])).version!)).toBe('// a');
});

test('a push whose content cannot be confirmed gets no version', async (context) => {
  const repo = await workspace(['a'], ON_BASE);
  (await proxied(repo, context)).intercept = ({ method, path, userAgent }) =>
    userAgent === 'lerna-docker' && method === 'GET' && path.includes('/manifests/sha256:')
      ? errorReply(400, 'UNKNOWN')
      : undefined;
  expect(await repo.cli()).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('is the image that was built'),
  });
  expect(await repo.versions('a')).toEqual([]);
});
