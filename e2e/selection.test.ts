import { randomBytes, randomUUID } from 'node:crypto';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { ReleaseResult } from '../src/release/result.js';
import { lab } from './lab/current.js';
import { run, runContainer } from './lab/index.js';
import { startProxy } from './lab/proxy.js';
import { outcomes, type Repo } from './workspaces/repo.js';
import { makeRepo, services } from './workspaces/services.js';

const nxJson = (options: object) => ({ plugins: [{ plugin: 'lerna-docker', options }] });
const reasons = ({ images }: ReleaseResult) =>
  Object.fromEntries(images.filter((it) => it.outcome !== 'unchanged').map((it) => [it.name, it.reasons]));

/** Runs a shell command in an image of a release. */
function inside(repo: Repo, result: ReleaseResult, name: string, script: string): Promise<string> {
  const { digest } = result.images.find((image) => image.name === name)!;
  return runContainer(lab, `${repo.repository(name)}@${digest}`, { command: ['sh', '-c', script] });
}

/** Builds an image that holds `/stamp`, under a name on the lab's registry. */
async function makeBase(name: string, stamp: string): Promise<void> {
  const repo = await makeRepo({ Dockerfile: `FROM ${lab.baseImage}\nCOPY stamp /\n`, stamp });
  await run('docker', ['build', '--tag', name, repo.dir], { env: lab.env });
}
const docker = (...args: string[]) => run('docker', args, { env: lab.env });
const baseName = () => `${lab.registry}/bases/${randomUUID()}:1`;

describe('a plan', () => {
  it("gives each image's reasons in the user's words, and none for what does not count", async () => {
    const lockfile = (deep: string) => ({
      lockfileVersion: 3,
      packages: {
        '': { workspaces: ['packages/*'] },
        'packages/web': { dependencies: { view: '^1.0.0' } },
        'node_modules/view': { version: '1.0.0', dependencies: { deep: '^1.0.0' } },
        'node_modules/deep': { version: deep },
      },
    });
    const repo = await makeRepo({
      ...services('api', 'web'),
      'lerna.json': { ignoreChanges: ['*.md'] },
      'package-lock.json': lockfile('1.0.0'),
      'packages/web/package.json': { name: '@acme/web', dependencies: { view: '^1.0.0' } },
      'docker/api.Dockerfile':
        'FROM scratch\nARG GIT_SHA\nCOPY tsconfig.json package-lock.json packages/api /app/\n',
      'docker/web.Dockerfile': 'FROM scratch\nCOPY package-lock.json packages/web /app/\n',
      'tsconfig.json': {},
    });
    await repo.json();

    await repo.commit({ 'README.md': 'New', 'packages/api/notes.md': 'New' });
    const env = { DOCKER_LABEL_team: 'a', DOCKER_BUILD_ARG_OTHER: 'b' };
    expect(reasons(await repo.json(['plan'], { env }))).toEqual({});

    await repo.commit({ 'package-lock.json': lockfile('1.0.1') });
    expect(reasons(await repo.json(['plan']))).toEqual({ web: ['packages in package-lock.json changed'] });

    await repo.edit('packages/lib/lib.js', 'docker/web.Dockerfile');
    repo.write({ 'tsconfig.json': { files: [] } });
    const { stdout } = await repo.cli(['plan'], { env: { DOCKER_BUILD_ARG_GIT_SHA: 'abc' } });
    expect(stdout).toContain('@acme/lib changed');
    expect(stdout).toContain('tsconfig.json changed');
    expect(stdout).toContain(
      'build argument GIT_SHA changed (add it to ignoreArgs if it should not release)',
    );
    expect(stdout).toContain('docker/web.Dockerfile changed');
  });

  it('finds nothing to do in a depth-1 clone with no tags, detached, from a subfolder, with no engine', async () => {
    const repo = await makeRepo(services('api', 'web'));
    const released = await repo.json();
    await repo.commit({ 'README.md': 'New' });
    const clone = await repo.clone('--depth=1', '--no-tags');
    await clone.git('checkout', '--quiet', '--detach');
    const env = { DOCKER_HOST: `unix://${clone.dir}/no-engine.sock` };
    const again = await clone.json([], { cwd: 'packages/api', env });
    expect(outcomes(again)).toEqual({ api: 'unchanged', web: 'unchanged' });
    expect(again.images.map(({ digest }) => digest)).toEqual(released.images.map(({ digest }) => digest));
  });
});

describe('a base image', () => {
  const onBase = (base: string) =>
    makeRepo({ ...services('api', 'web'), 'docker/api.Dockerfile': `ARG BASE=${base}\nFROM $BASE\n` });

  it('releases when its tag moves, and the build uses the new one though the engine has the old', async () => {
    const base = baseName();
    await makeBase(`${base}-old`, 'old');
    await docker('tag', `${base}-old`, base);
    await docker('push', base);
    const repo = await onBase(base);
    expect(await inside(repo, await repo.json(), 'api', 'cat /stamp')).toBe('old');

    await makeBase(base, 'new');
    await docker('push', base);
    await docker('tag', `${base}-old`, base);
    await docker('rmi', `${base}-old`);
    const moved = await repo.json();
    expect(reasons(moved)).toEqual({ api: [`base image ${base} moved`] });
    expect(await inside(repo, moved, 'api', 'cat /stamp')).toBe('new');
  });

  it('counts by its ID where only the engine has it', async () => {
    const base = baseName();
    await makeBase(base, 'old');
    const repo = await onBase(base);
    await repo.json();
    expect(reasons(await repo.json(['plan']))).toEqual({});
    await makeBase(base, 'new');
    const moved = await repo.json();
    expect(reasons(moved)).toEqual({ api: [`base image ${base} moved`] });
    expect(await inside(repo, moved, 'api', 'cat /stamp')).toBe('new');
  });

  it('fails the run where it cannot be looked up, though a pulled copy is at hand, unless trackBase is off', async () => {
    const proxy = await startProxy(lab.registry);
    onTestFinished(proxy.stop);
    const base = lab.baseImage.replace(lab.registry, proxy.host);
    await docker('pull', base);
    proxy.intercept = () => ({ status: 403 });
    const repo = await onBase(base);
    const failed = await repo.cli();
    expect(failed.status).toBe(1);
    expect(failed.stderr).toContain(`Cannot tell whether ${base}, a base image of api, has moved.`);
    expect(failed.stderr).toContain('trackBase: false');
    expect(await repo.tags('web')).toEqual([]);

    proxy.requests.length = 0;
    repo.write({ 'nx.json': nxJson({ trackBase: false }) });
    expect(outcomes(await repo.json())).toEqual({ api: 'build', web: 'build' });
    expect(proxy.requests).toEqual([]);
  });
});

describe('an image FROM another', () => {
  it('is built on that very build, and changes with it, also after a forced rebuild of it alone', async () => {
    const repo = await makeRepo({
      ...services('api', 'web'),
      'nx.json': nxJson({ network: 'none', images: { runtime: { project: null } } }),
      'docker/runtime.Dockerfile': `FROM ${lab.baseImage}\nCOPY motd /\nRUN cat /proc/sys/kernel/random/uuid >/id\n`,
      'docker/api.Dockerfile': 'FROM runtime\nCOPY packages/api /app\n',
      motd: 'old',
    });
    const idsIn = (result: ReleaseResult) =>
      Promise.all(['runtime', 'api'].map((name) => inside(repo, result, name, 'cat /motd /id')));
    const first = await repo.json();
    expect(first.images.find(({ name }) => name === 'runtime')!.project).toBeNull();

    await repo.commit({ motd: 'new' });
    const changed = await repo.json();
    expect(reasons(changed)).toEqual({ runtime: ['motd changed'], api: ['base image runtime changed'] });
    const [parent, child] = await idsIn(changed);
    expect(parent).toMatch(/^new[\da-f-]{36}$/);
    expect(child).toBe(parent);

    await repo.json(['--force', '--only', 'runtime']);
    const caughtUp = await repo.json();
    expect(reasons(caughtUp)).toEqual({ api: ['base image runtime was rebuilt'] });
    const [newParent, newChild] = await idsIn(caughtUp);
    expect(newParent).not.toBe(parent);
    expect(newChild).toBe(newParent);
    expect(reasons(await repo.json(['plan']))).toEqual({});
  });
});

describe('a git-ignored dist that the Dockerfile names', () => {
  it('releases when it changes, and need not be built where nothing else has', async () => {
    const proxy = await startProxy(lab.registry);
    onTestFinished(proxy.stop);
    const dist = 'packages/api/dist';
    const repo = await makeRepo({
      ...services('api'),
      'docker/api.Dockerfile': `FROM scratch\nCOPY ${dist} /app\n`,
    });
    repo.env.DOCKER_REGISTRY = proxy.host;
    repo.write({ [`${dist}/main.js`]: '1' });
    await repo.json();
    repo.write({ [`${dist}/main.js`]: '2' });
    const changed = await repo.json();
    expect(reasons(changed)).toEqual({ api: [`${dist} changed`] });

    repo.write({ [dist]: null });
    proxy.requests.length = 0;
    const { version, digest, fingerprint } = changed.images[0]!;
    expect((await repo.json()).images).toMatchObject([
      { outcome: 'unchanged', version, digest, fingerprint },
    ]);
    const manifests = proxy.requests.filter(({ path }) => path.includes('/manifests/'));
    expect(new Set(manifests.map(({ method }) => method))).toEqual(new Set(['HEAD']));

    await repo.edit('packages/lib/lib.js');
    expect(reasons(await repo.json(['plan']))).toEqual({
      api: ['@acme/lib changed', `${dist} is not built yet`],
    });
    const failed = await repo.cli();
    expect(failed.status).not.toBe(0);
    expect(failed.stderr).toContain(dist);
    expect(await repo.versions('api')).toHaveLength(2);
  });
});

describe('layouts', () => {
  it('builds from a pruned context, a project as context, and one Dockerfile by argument and by target', async () => {
    const shared = { dockerfile: 'Dockerfile', buildArgs: { APP: '{projectRoot}' } };
    const repo = await makeRepo({
      ...services('api', 'web', 'admin', 'shop'),
      'nx.json': nxJson({
        images: {
          api: { context: 'pruned' },
          web: { context: 'project' },
          admin: shared,
          shop: shared,
          migrations: { project: 'shop', dockerfile: 'Dockerfile', target: 'migrations' },
        },
      }),
      'docker/api.Dockerfile': `FROM ${lab.baseImage}\nCOPY . /app\n`,
      'docker/web.Dockerfile': `FROM ${lab.baseImage}\nCOPY . /app\n`,
      Dockerfile: `FROM ${lab.baseImage} AS migrations\nCOPY sql /app\nFROM ${lab.baseImage}\nARG APP\nCOPY $APP /app\n`,
      'sql/1.sql': '',
      'packages/web/video.bin': randomBytes(4 << 20),
    });
    const result = await repo.json();
    const shown = await Promise.all([
      inside(repo, result, 'api', 'echo /app/packages/* $(find /app -size +1024k)'),
      inside(repo, result, 'web', 'echo /app/*'),
      inside(repo, result, 'admin', 'cat /app/index.js'),
      inside(repo, result, 'shop', 'cat /app/index.js'),
      inside(repo, result, 'migrations', 'ls /app'),
    ]);
    expect(shown).toEqual([
      '/app/packages/api /app/packages/lib',
      '/app/index.js /app/package.json /app/video.bin',
      '// admin',
      '// shop',
      '1.sql',
    ]);

    await repo.commit({ 'packages/admin/index.js': '', 'packages/web/video.bin': '', 'sql/2.sql': '' });
    expect(reasons(await repo.json(['plan']))).toEqual({
      admin: ['@acme/admin changed'],
      api: ['sql changed'],
      migrations: ['sql changed'],
      web: ['@acme/web changed'],
    });
  });
});
