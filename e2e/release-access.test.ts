import { cpSync, existsSync, mkdtempSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { lab } from './lab/current.js';
import { startRegistry } from './lab/index.js';
import { bearerAuth, errorReply } from './lab/proxy.js';
import { builtIn, fieldOf, nameOf, proxied, rc, source, withOptions, workspace } from './release.fixture.js';
import { outcomes } from './workspaces/repo.js';

describe.concurrent('a release', () => {
  test('fails before the first build where it may not push, or a repository has to be created', async (context) => {
    const repo = await workspace(['a', 'b']);
    const proxy = await proxied(repo, context);
    const refusals = [
      bearerAuth({ grant: (name, actions) => (name.endsWith('/b') ? ['pull'] : actions) }),
      (request) => (nameOf(request) === 'POST b upload' ? errorReply(404, 'NAME_UNKNOWN') : undefined),
    ] satisfies typeof proxy.quirks;
    for (const refusal of refusals) {
      proxy.quirks = [refusal];
      const ran = await repo.cli();
      expect(ran).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(`${repo.env.DOCKER_IMAGE_PREFIX}/b`),
      });
      expect(builtIn(ran)).toEqual([]);
    }
  });

  test("logs in with the variables, prints no secret and leaves the user's files alone", async ({
    onTestFinished,
  }) => {
    const login = { username: 'ci-bot', password: `s3cret "pa$$" word:'` };
    const registry = await startRegistry({ htpasswd: login });
    onTestFinished(() => registry.stop());
    const repo = await workspace(['a'], withOptions({ tags: ['latest'] }));
    const DOCKER_CONFIG = mkdtempSync(join(lab.dir, 'config-'));
    cpSync(join(`${lab.env.DOCKER_CONFIG}`, 'cli-plugins'), join(DOCKER_CONFIG, 'cli-plugins'), {
      recursive: true,
    });
    const outputs = {
      GITHUB_OUTPUT: join(repo.dir, '.git/output'),
      GITHUB_STEP_SUMMARY: join(repo.dir, '.git/summary'),
    };
    Object.assign(repo.env, {
      DOCKER_CONFIG,
      DOCKER_REGISTRY: registry.host,
      DOCKER_REGISTRY_USERNAME: login.username,
    });

    const wrong = await repo.cli(['--json'], { env: { DOCKER_REGISTRY_PASSWORD: 'wr0ng-password' } });
    expect(wrong).toMatchObject({ status: 1, stderr: expect.stringContaining(login.username) });
    repo.env.DOCKER_REGISTRY_PASSWORD = login.password;
    const right = await repo.cli(['--json', '--verbose'], { env: outputs });
    expect(JSON.parse(right.stdout).version).toBe(rc(0));
    const promoted = await repo.cli(['promote', rc(0), '1.0.0']);
    expect(promoted.status).toBe(0);

    const printed = [
      wrong.all,
      right.all,
      promoted.all,
      repo.read('.git/output'),
      repo.read('.git/summary'),
    ].join();
    for (const secret of ['s3cret', 'wr0ng', btoa(`${login.username}:${login.password}`)])
      expect(printed).not.toContain(secret);
    expect(readdirSync(DOCKER_CONFIG)).not.toContain('config.json');
  });

  test('hands odd text on as text', async () => {
    const odd = `-x "two  words" 'q' $HOME \${PATH} $(touch ran) \`id\` \\ é\nline; #`;
    const repo = await workspace(['a'], {
      'docker/a.Dockerfile': 'FROM scratch\nARG TEXT\nLABEL argument=$TEXT\nCOPY packages/a /app/\n',
      [`packages/a/-a "b" $c\n.js`]: 'odd',
      ...withOptions({ gitTag: { format: `it's"$&{version}` } }),
    });
    const env = { DOCKER_BUILD_ARG_TEXT: odd, GIT_USERNAME: '--bot "$USER" x' };
    const args = [`--label=-odd$key=${odd}`];
    const { commit } = await repo.json(args, { env });
    expect(await repo.labels('a', rc(0))).toMatchObject({
      argument: odd,
      '-odd$key': odd,
      'org.opencontainers.image.revision': commit,
    });
    expect(await repo.git('tag', '--format=%(refname:short) %(taggername)')).toBe(
      `it's"$&${rc(0)} ${env.GIT_USERNAME}`,
    );
    expect(existsSync(join(repo.dir, 'ran'))).toBe(false);
    expect((await repo.json(args, { env })).version).toBe(null);
  });

  test('with --no-push builds what changed and writes nothing, as a plan builds nothing', async (context) => {
    const repo = await workspace(['a', 'b']);
    const proxy = await proxied(repo, context);
    await repo.json();
    await repo.edit(source('a'));
    proxy.requests.length = 0;
    const plan = await repo.cli(['plan', '--json']);
    expect(JSON.parse(plan.stdout).version).toBe(rc(1));
    expect(builtIn(plan)).toEqual([]);
    const local = await repo.json(['--no-push']);
    expect(outcomes(local)).toEqual({ a: 'build', b: 'unchanged' });
    expect(fieldOf(local, 'version')).toEqual({ a: null, b: rc(0) });
    expect(proxy.requests.filter(({ method }) => !['GET', 'HEAD'].includes(method))).toEqual([]);
    expect(await repo.gitTags()).toEqual([rc(0)]);
  });
});
