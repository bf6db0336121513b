import { randomBytes } from 'node:crypto';
import { describe, expect, test, type TestContext } from 'vitest';
import { lab } from './lab/current.js';
import { runContainer, startRegistry } from './lab/index.js';
import { bearerAuth, errorReply, startProxy } from './lab/proxy.js';
import { builtIn, fieldOf, nameOf, proxied, rc, source, workspace } from './release.fixture.js';
import { outcomes, Repo } from './workspaces/repo.js';

/** A second registry behind a proxy, and a view of what it holds. */
async function destination({ onTestFinished }: TestContext) {
  const registry = await startRegistry();
  const proxy = await startProxy(registry.host);
  onTestFinished(async () => void (await proxy.stop(), await registry.stop()));
  const view = new Repo({ ...lab, registry: registry.host }, '');
  return { proxy, view, place: `${proxy.host}/${view.env.DOCKER_IMAGE_PREFIX}` };
}

describe.concurrent('copyTo', () => {
  test('fills a registry that is added later, with no build and none of the first login', async (context) => {
    const repo = await workspace(['a'], {
      'docker/a.Dockerfile': `FROM ${lab.baseImage}\nCOPY packages/a /app/\nCMD ["cat", "/app/index.js"]\n`,
      'packages/a/large': randomBytes(3_000_000),
      'lerna-docker.json': { tags: ['latest', 'v{version}'] },
    });
    const login = { username: 'bot', password: 'first-only' };
    (await proxied(repo, context)).quirks = [bearerAuth({ login })];
    Object.assign(repo.env, {
      DOCKER_REGISTRY_USERNAME: login.username,
      DOCKER_REGISTRY_PASSWORD: login.password,
    });
    await repo.json();
    await repo.commit({ [source('a')]: 'second' });
    await repo.json();
    await repo.json(['promote', rc(0), '1.0.0']);
    expect((await repo.cli(['plan', '--copy-to', 'acme'])).stderr).toContain('it names no registry');

    const { proxy, view, place } = await destination(context);
    const asked: unknown[] = [];
    const auth = bearerAuth();
    proxy.quirks = [
      (request, forward) => (
        request.path.startsWith('/token') && asked.push(request.headers.authorization),
        auth(request, forward)
      ),
    ];
    const filled = await repo.json(['--copy-to', place]);
    expect(filled.images).toMatchObject([{ outcome: 'unchanged', copies: [`${place}/a`] }]);
    const tags = ['1.0.0', rc(0), rc(1), 'latest', `v${rc(0)}`, `v${rc(1)}`];
    expect(await view.tags('a')).toEqual(tags);
    for (const tag of tags) expect(await view.digest('a', tag)).toBe(await repo.digest('a', tag));
    expect(new Set(asked)).toEqual(new Set([undefined]));
    expect(await runContainer(lab, `${view.repository('a')}:latest`)).toBe('second');

    proxy.requests.length = 0;
    await repo.json(['--copy-to', place]);
    expect(proxy.requests.filter(({ method }) => !['GET', 'HEAD'].includes(method))).toEqual([]);
  });

  test('mounts the blobs within a registry, and streams them where it will not', async (context) => {
    const repo = await workspace(['a']);
    const proxy = await proxied(repo, context);
    const blobReads = () => proxy.requests.filter((request) => nameOf(request) === 'GET a blobs').length;
    const { a: digest } = fieldOf(
      await repo.json(['--copy-to', `${proxy.host}/${repo.env.DOCKER_IMAGE_PREFIX}/one`]),
      'digest',
    );
    expect([await repo.digest('one/a', rc(0)), blobReads()]).toEqual([digest, 0]);
    proxy.quirks = [({ path }) => (path.includes('mount=') ? errorReply(403, 'DENIED') : undefined)];
    await repo.json(['--copy-to', `${proxy.host}/${repo.env.DOCKER_IMAGE_PREFIX}/two`]);
    expect([await repo.digest('two/a', rc(0)), blobReads()]).toEqual([digest, 2]);
  });

  test('fails the run where a destination does, which the next run makes up for', async (context) => {
    const repo = await workspace(['a', 'b']);
    const { proxy, view, place } = await destination(context);
    proxy.intercept = (request) =>
      nameOf(request) === 'PUT a upload' ? errorReply(403, 'DENIED') : undefined;
    const failed = await repo.cli(['--copy-to', place]);
    expect([failed.status, failed.stderr]).toEqual([1, expect.stringContaining(`to ${place}/a`)]);
    expect([await repo.versions('a'), await view.tags('b'), await repo.gitTags()]).toEqual([
      [rc(0)],
      [rc(0)],
      [],
    ]);

    let cuts = 0;
    proxy.intercept = (request) => (nameOf(request) === 'PUT a upload' && cuts++ === 0 ? 'drop' : undefined);
    expect((await repo.json(['--copy-to', place])).completed).toBe(rc(0));
    expect(await view.digest('a', rc(0))).toBe(await repo.digest('a', rc(0)));
  });

  test('never moves a version in a destination, and promote goes there too', async (context) => {
    const [repo, other] = await Promise.all([workspace(['a']), workspace(['a'], { [source('a')]: 'other' })]);
    const { view, place } = await destination(context);
    const { a: theirs } = fieldOf(await other.json(['--as', '1.0.0', '--copy-to', place]), 'digest');
    const refused = await repo.cli(['--as', '1.0.0', '--copy-to', place]);
    expect([refused.status, builtIn(refused)]).toEqual([1, []]);

    const { a: ours } = fieldOf(await repo.json(), 'digest');
    expect((await repo.cli(['promote', rc(0), '1.0.0', '--copy-to', place])).stderr).toContain(
      'A version is never moved',
    );
    for (const to of ['1.1.0', 'production']) await repo.json(['promote', rc(0), to, '--copy-to', place]);
    expect(await Promise.all(['1.0.0', '1.1.0', 'production'].map((tag) => view.digest('a', tag)))).toEqual([
      theirs,
      ours,
      ours,
    ]);
    expect(outcomes(await repo.json())).toEqual({ a: 'unchanged' });
  });
});
