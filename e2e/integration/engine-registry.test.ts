import { randomUUID } from 'node:crypto';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { lab } from '../lab/current.js';
import { type LabRegistry, run, startRegistry } from '../lab/index.js';
import { errorReply } from '../lab/proxy.js';
import {
  envFor,
  folderWith,
  imageAt,
  isDocker,
  kinds,
  newRepository,
  open,
  registryProxy,
  startKind,
  tagsOf,
} from './engine.fixture.js';

const ours = { username: 'ci-bot', password: `p a$s:"${randomUUID()}` };
const theirs = { username: 'other', password: randomUUID() };
const TINY = 'FROM scratch\nCOPY a /';

let first: LabRegistry, second: LabRegistry;
beforeAll(async () => {
  [first, second] = await Promise.all([
    startRegistry({ htpasswd: ours }),
    startRegistry({ htpasswd: theirs }),
  ]);
});
afterAll(() => Promise.all([first.stop(), second.stop()]));

describe.each(kinds)('%s', (kind) => {
  let env: NodeJS.ProcessEnv;
  beforeAll(async () => void (env = await envFor(kind)));

  test("uses the login beside the user's credential helper, and changes none of their files", async () => {
    // The helper has a stale login for the first registry, and the right one for the second.
    const config = JSON.stringify({
      credsStore: 'lab',
      credHelpers: { [first.host]: 'lab', [second.host]: 'lab' },
      cliPluginsExtraDirs: [join(`${env.DOCKER_CONFIG}`, 'cli-plugins')],
    });
    const home = folderWith({
      'config.json': config,
      'docker-credential-lab': `#!/bin/sh\n[ $1 = list ] && echo {} || echo '{"Username":"other","Secret":"${theirs.password}"}'\n`,
    });
    chmodSync(join(home, 'docker-credential-lab'), 0o755);
    const userEnv = { ...env, DOCKER_CONFIG: home, PATH: `${home}:${env.PATH}` };
    const login = { host: first.host, ...ours };
    const { request, build } = await open(kind, { env: userEnv, login, files: { a: randomUUID() } });

    const base = request(TINY, { repository: newRepository(second.host) });
    const digest = await (await build(base)).push();
    if (!isDocker(kind)) await run('buildah', ['rmi', '--all', '--force'], { env });
    else if (kind !== 'remote') await run('docker', ['rmi', `${base.repository.name}:fp-rc-1`], { env });
    const wanted = request(`FROM ${base.repository.name}@${digest}\nCOPY a /b`, {
      repository: newRepository(first.host),
    });
    await (await build(wanted)).push();

    const authorization = `Basic ${btoa(`${ours.username}:${ours.password}`)}`;
    const tags = await fetch(`${first.url}/v2/${wanted.repository.path}/tags/list`, {
      headers: { authorization },
    });
    expect((await tags.json()).tags).toEqual(['fp-rc-1']);
    expect(readFileSync(join(home, 'config.json'), 'utf8')).toBe(config);
  });

  test('sends the login to no other host, and does not repeat a refused push', async () => {
    const login = { host: first.host, ...theirs };
    const { request, build, lines } = await open(kind, { env, login, files: { a: '' } });
    const building = build(request(TINY, { repository: newRepository(second.host) }));
    await expect(building.then((image) => image.push())).rejects.toThrow(
      kind === 'remote' ? /^Cannot build .*failed to push.*auth/is : /^Cannot push .*auth/is,
    );
    expect(lines.join()).not.toContain('trying again');
  });

  test.each([
    ['with no body', { status: 503 }],
    ['in words of its own', errorReply(503, 'UNAVAILABLE', 'back in a moment')],
  ])('pushes again after a passing fault that the registry tells %s', async (_, fault) => {
    const faulty = await registryProxy();
    const { release, lines } = await open(kind, { env, files: { a: '' } });
    faulty.intercept = ({ method, path }) =>
      method === 'PUT' && path.includes('/manifests/') && !lines.join().includes('trying again')
        ? fault
        : undefined;
    const image = await release(TINY, { repository: newRepository(faulty.host) });
    expect(lines).toContain('The push failed; trying again in 1 s.');
    expect((await imageAt(image.path, 'fp-rc-1')).digest).toBe(image.digest);
  });

  test('reuses the install layer on an emptied engine, within the trusted scopes only', async () => {
    const own = await startKind(kind, { own: true });
    const { release, root } = await open(kind, { env: own.env, files: { 'package.json': '{}', source: '' } });
    const text = [
      `FROM ${lab.baseImage} AS deps`,
      'COPY package.json /app/',
      'RUN cat /proc/sys/kernel/random/uuid > /app/installed',
      'COPY source /app/',
      'FROM scratch',
      'COPY --from=deps /app /',
    ].join('\n');
    const changes = {
      repository: newRepository(),
      options: { cache: true },
      dockerfile: { stages: ['deps'] },
    };
    const install = async (...cacheScopes: string[]) => {
      const source = randomUUID();
      writeFileSync(join(root, 'source'), source);
      await own.empty();
      const image = await (await release(text, { ...changes, cacheScopes, tag: source })).unpack();
      expect(readFileSync(join(image, 'source'), 'utf8')).toBe(source);
      return readFileSync(join(image, 'installed'), 'utf8');
    };

    const installed = await install('rc');
    expect(await install('rc')).toBe(installed);
    expect(await install('rc')).toBe(installed);
    expect(await install('pr')).not.toBe(installed);
    if (isDocker(kind)) expect(await install('beta', 'rc')).toBe(installed);
  });

  test('only warns where the cache can be neither read nor written', async () => {
    const strict = await registryProxy();
    strict.intercept = ({ path }) => (/cache-rc(\/|$)/.test(path) ? errorReply(403, 'DENIED') : undefined);
    const { release, lines } = await open(kind, { env, files: { a: randomUUID() } });
    const image = await release(TINY, { repository: newRepository(strict.host), options: { cache: true } });
    expect(await tagsOf(image)).toEqual(['fp-rc-1']);
    expect(lines).toContainEqual(expect.stringMatching(/^Warning: Cannot write the layer cache .*cache-rc/));
  });
});
