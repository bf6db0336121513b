import { describe, expect, test } from 'vitest';
import { lab } from './lab/current.js';
import { runContainer } from './lab/index.js';
import { builtIn, fieldOf, hold, nameOf, proxied, rc, source, workspace } from './release.fixture.js';
import { outcomes, type Repo } from './workspaces/repo.js';
import { makeNxRepo, services } from './workspaces/services.js';

const config = (options: object) => ({ 'lerna-docker.json': options });
/** An image's tags, less the records. */
const tagsOf = async (repo: Repo, image: string) =>
  (await repo.tags(image)).filter((tag) => !/^(fp|claim)-/.test(tag));
const digestsOf = (repo: Repo, image: string, ...tags: string[]) =>
  Promise.all(tags.map((tag) => repo.digest(image, tag)));
const bump = (name: string, version: string) => ({
  [`packages/${name}/package.json`]: { name: `@acme/${name}`, version },
});

describe.concurrent('--as', () => {
  test('puts its version on every image, builds what changed, and refuses other content before any build', async () => {
    const repo = await workspace(['a', 'b']);
    await repo.json(['--as', '1.4.0']);
    await repo.edit(source('a'));
    const refused = await repo.cli(['--as', '1.4.0']);
    expect([refused.status, builtIn(refused)]).toEqual([1, []]);
    expect(refused.stderr).toMatch(/Cannot put 1.4.0 on \S+\/a: that version names another image/);

    expect((await repo.cli(['plan', '--as', '1.5.0+7'])).stdout).toMatch(
      /Plan for 1.5.0_7: build 1, retag 1[^]*b +retag .*gets the version 1.5.0_7/,
    );
    const second = await repo.json(['--as', '1.5.0+7']);
    expect([second.version, outcomes(second)]).toEqual(['1.5.0_7', { a: 'build', b: 'retag' }]);
    expect(await repo.json(['--as', '1.5.0+7', '--prefix=other'])).toMatchObject({
      version: null,
      released: false,
      images: second.images.map(({ digest }) => ({ outcome: 'unchanged', version: '1.5.0_7', digest })),
    });
    expect([await tagsOf(repo, 'b'), await repo.gitTags()]).toEqual([['1.4.0', '1.5.0_7'], []]);
    expect((await repo.json(['--as', '1.5.0+7', '--git-tag=annotated'])).completed).toBe('1.5.0_7');
    expect(await repo.gitTags()).toEqual(['1.5.0+7']);
  });

  test('moves tags by the order of versions', async () => {
    const repo = await workspace(['a'], config({ tags: ['latest', '{major}', '{major}.{minor}'] }));
    const release = async (version: string) => (
      await repo.edit(source('a')),
      (await repo.json(['--as', version])).images[0]!
    );
    const [ten, nine, next] = [await release('1.10.0'), await release('1.9.1'), await release('2.0.0-rc.1')];
    expect([ten.tags, nine.tags, next.tags]).toEqual([['latest', '1', '1.10'], ['1.9'], undefined]);
    expect(await digestsOf(repo, 'a', 'latest', '1', '1.9', '2')).toEqual([
      ten.digest,
      ten.digest,
      nine.digest,
      undefined,
    ]);
  });

  test('gives latest back where a higher version overtakes the move', async (context) => {
    const lower = await workspace(['a'], config({ tags: ['latest'] }));
    const higher = await lower.clone();
    await higher.edit(source('a'));
    const moving = hold(await proxied(lower, context), /^PUT a latest/);
    const ended = lower.json(['--as', '1.9.0']);
    await moving.reached;
    const { a: digest } = fieldOf(await higher.json(['--as', '1.10.0']), 'digest');
    moving.open();
    await ended;
    expect(await higher.digest('a', 'latest')).toBe(digest);
  });

  test('gives its version to one of two runs that see each other', async (context) => {
    const origin = await workspace(['a', 'b']);
    const start = async () => {
      const repo = await origin.clone();
      await repo.edit(source('a'), source('b'));
      const proxy = await proxied(repo, context);
      const claiming = hold(proxy, /^PUT . claim/);
      const ended = repo.cli(['--as', '1.4.0', '--json']);
      await claiming.reached;
      return { claiming, ended, proxy };
    };
    const sides = await Promise.all([start(), start()]);
    const looks = sides.map(({ proxy }) => hold(proxy, /^GET . tags/));
    for (const { claiming } of sides) claiming.open();
    await Promise.all(looks.map(({ reached }) => reached));
    for (const look of looks) look.open();
    const runs = await Promise.all(sides.map(({ ended }) => ended));
    expect(runs.map(({ status }) => status).sort()).toEqual([0, 1]);
    const won = fieldOf(JSON.parse(runs.find(({ status }) => status === 0)!.stdout), 'digest');
    expect({ a: await origin.digest('a', '1.4.0'), b: await origin.digest('b', '1.4.0') }).toEqual(won);
  });

  test.for(['PUT b claim', 'PUT b version', 'PUT b latest'])(
    'is finished by a rerun after a kill at %s',
    async (at, context) => {
      const repo = await workspace(['a', 'b'], config({ tags: ['latest'] }));
      const proxy = await proxied(repo, context);
      proxy.intercept = (request) =>
        nameOf(request) === at ? (process.kill(-pid, 'SIGKILL'), 'drop') : undefined;
      const { pid, ended } = repo.start(repo.bin, ['--as', '1.4.0']);
      expect((await ended).status).toBe(null);
      proxy.intercept = undefined;
      const rerun = await repo.cli(['--as', '1.4.0', '--json']);
      expect([rerun.status, builtIn(rerun)]).toEqual([0, []]);
      for (const { name, digest } of JSON.parse(rerun.stdout).images)
        expect(await digestsOf(repo, name, '1.4.0', 'latest')).toEqual([digest, digest]);
    },
  );

  test('makes a version of any word, which promote does not move, but of no placeholder', async () => {
    const repo = await workspace(['a']);
    const { a: digest } = fieldOf(await repo.json(['--as', '1.4']), 'digest');
    await repo.edit(source('a'));
    await repo.json(['--as', '1.5']);
    expect([(await repo.cli(['promote', '1.5', '1.4'])).status, await repo.digest('a', '1.4')]).toEqual([
      1,
      digest,
    ]);
    for (const version of ['{sha}', '$V', 'latest'])
      expect((await repo.cli(['--as', version])).status).toBe(2);
  });

  test('is refused by finalize where a shard was built with another, and is released once', async () => {
    const repo = await workspace(['a'], config({ buildArgs: { V: '{version}' } }));
    repo.write({ '.git/shard.json': await repo.json(['--as', '1.0.0', '--shard', '1/1']) });
    const finalize = (version: string) =>
      repo.json(['finalize', '--as', version, '--from', '.git/shard.json']);
    await expect(finalize('2.0.0')).rejects.toThrow('it was built with the version 1.0.0');
    expect([await finalize('1.0.0'), await finalize('1.0.0')]).toMatchObject([
      { version: '1.0.0', released: true },
      { version: null, released: false, images: [{ outcome: 'unchanged' }] },
    ]);
  });

  test('is handed to a build, with the values of variables', async () => {
    const repo = await workspace(['a', 'b'], {
      'docker/a.Dockerfile': `FROM ${lab.baseImage}\nARG V\nENV V=$V\nCMD echo "$V"\n`,
      ...config({
        as: '{env.RELEASE}',
        buildArgs: { V: '{version} {env.NOTE}' },
        labels: { version: '{version}' },
      }),
    });
    expect((await repo.cli()).stderr).toContain('the variable RELEASE is not set');
    await repo.json([], { env: { RELEASE: '1.0.0', NOTE: '{sha}' } });
    expect(outcomes(await repo.json([], { env: { RELEASE: '1.1.0', NOTE: '{sha}' } }))).toEqual({
      a: 'build',
      b: 'retag',
    });
    expect(await runContainer(lab, `${repo.repository('a')}:1.1.0`)).toBe('1.1.0 {sha}');
    expect((await repo.labels('a', '1.1.0')).version).toBe('1.1.0');
  });
});

describe.concurrent('versioning', () => {
  test('git-tag takes the tag on HEAD, for all images or for one project, and from CI in a shallow clone', async () => {
    const repo = await workspace(['a', 'b'], config({ versioning: 'git-tag', tags: ['{branch}'] }));
    await repo.git('branch', '--move', 'feat/x');
    expect(await repo.json()).toMatchObject({ version: null, released: true });
    expect(await tagsOf(repo, 'a')).toEqual(['feat-x']);
    await repo.git('tag', '@acme/a@1.4.0');
    expect(fieldOf(await repo.json(), 'version')).toEqual({ a: '1.4.0', b: null });

    await repo.edit(source('b'));
    const shallow = await repo.clone('--depth=1', '--no-tags');
    await shallow.git('switch', '--detach');
    const result = await shallow.json(['--strict'], { env: { GITHUB_REF: 'refs/tags/v2.0.0' } });
    expect([result.version, outcomes(result)]).toEqual(['2.0.0', { a: 'retag', b: 'build' }]);
    expect([await tagsOf(repo, 'a'), await shallow.gitTags()]).toEqual([['1.4.0', '2.0.0', 'feat-x'], []]);
  });

  test("git-tag leaves the highest version's latest where an untagged commit is on a side branch", async () => {
    const repo = await workspace(['a'], config({ versioning: 'git-tag', tags: ['latest'] }));
    await repo.git('branch', 'hotfix');
    await repo.edit(source('a'));
    await repo.git('tag', 'v1.10.0');
    const { a: digest } = fieldOf(await repo.json(), 'digest');
    await repo.git('switch', 'hotfix');
    await repo.edit(source('a'));
    await repo.git('tag', 'v1.9');
    expect((await repo.json()).warnings).toEqual([
      expect.stringContaining('v1.9 gives no version'),
      expect.stringContaining('a:latest is 1.10.0, which is of another branch'),
    ]);
    expect(await repo.digest('a', 'latest')).toBe(digest);
    await repo.git('switch', '-');
    await repo.edit(source('a'));
    expect((await repo.json()).images[0]!.tags).toEqual(['latest']);
  });

  test('package keeps a version that is taken, moves the tags, and releases at the next bump', async () => {
    const repo = await workspace(['a', 'b'], {
      ...bump('b', '3.0.0'),
      ...config({ versioning: 'package', tags: ['latest'] }),
    });
    const output = { GITHUB_OUTPUT: `${repo.dir}/.git/output` };
    const first = await repo.json(['--git-tag=lightweight'], { env: output });
    expect([first.version, fieldOf(first, 'version')]).toEqual([null, { a: '1.0.0', b: '3.0.0' }]);
    expect([repo.read('.git/output'), await repo.gitTags()]).toEqual([
      expect.stringContaining('released=true'),
      ['@acme/a@1.0.0', '@acme/b@3.0.0'],
    ]);

    await repo.edit(source('a'));
    const second = await repo.json(['--strict']);
    expect(second.images[0]).toMatchObject({ outcome: 'build', version: null, tags: ['latest'] });
    expect(second.warnings).toEqual([expect.stringMatching(/^a is not the image that 1.0.0 names/)]);
    expect(await digestsOf(repo, 'a', '1.0.0', 'latest')).toEqual(
      [first, second].map((each) => fieldOf(each, 'digest').a),
    );
    expect(outcomes(await repo.json())).toEqual({ a: 'unchanged', b: 'unchanged' });

    await repo.commit(bump('a', '1.0.1'));
    expect(await repo.json()).toMatchObject({ version: '1.0.1', warnings: [] });
    await repo.commit({ 'lerna.json': { version: '4.0.0' } });
    expect(outcomes(await repo.json())).toEqual({ a: 'retag', b: 'retag' });
    expect(await tagsOf(repo, 'b')).toEqual(['3.0.0', '4.0.0', 'latest']);
  });

  test('none has tags follow the content, back too, but not for an old pipeline', async () => {
    const repo = await workspace(
      ['a', 'b'],
      config({ versioning: 'none', tags: ['edge', 'git-{shortSha}'] }),
    );
    const old = await repo.git('rev-parse', 'HEAD');
    const first = fieldOf(await repo.json(), 'digest');
    const commit = await repo.edit(source('a'));
    const second = await repo.json();
    expect(outcomes(second)).toEqual({ a: 'build', b: 'unchanged' });
    expect(await repo.digest('b', `git-${commit.slice(0, 7)}`)).toBe(first.b);

    await repo.git('switch', '--detach', old);
    expect(await repo.json()).toMatchObject({
      released: false,
      warnings: [expect.stringContaining('a:edge is of a later commit')],
    });
    expect(await repo.digest('a', 'edge')).toBe(fieldOf(second, 'digest').a);
    await repo.git('switch', '-');
    await repo.git('revert', '--no-edit', 'HEAD');
    expect(outcomes(await repo.json())).toEqual({ a: 'retag', b: 'unchanged' });
    expect([await repo.digest('a', 'edge'), await repo.versions('a'), await repo.gitTags()]).toEqual([
      first.a,
      [],
      [],
    ]);
  });

  test('works through Nx and Lerna, with a version that a hook in the daemon does not have', async ({
    onTestFinished,
  }) => {
    const repo = await makeNxRepo({
      ...services('a', 'b'),
      'packages/lib/package.json': { name: '@acme/lib', version: '1.0.0', scripts: { check: 'sleep 2' } },
      ...config({ as: '{env.RELEASE}' }),
    });
    onTestFinished(async () => void (await repo.npx('nx', ['daemon', '--stop'])));
    await repo.npx('nx', ['show', 'projects'], { env: { NX_DAEMON: 'true', RELEASE: '0.0.1' } });
    for (const [program, args, env] of [
      ['nx', ['run-many', '-t', 'check,docker-release'], { NX_DAEMON: 'true', RELEASE: '1.0.0' }],
      ['lerna', ['run', 'docker-release', '--', '--as=1.10'], {}],
    ] as const) {
      const { status, all } = await repo.npx(program, [...args], { env });
      expect(status, all).toBe(0);
    }
    expect([await tagsOf(repo, 'a'), await tagsOf(repo, 'b')]).toEqual(Array(2).fill(['1.0.0', '1.10']));
  });
});

describe.concurrent('under calendar versions', () => {
  test('a tag that is shaped like a version stays, and one prefix says when it takes latest from another', async () => {
    const repo = await workspace(['a'], config({ tags: ['1.4.0', 'latest'] }));
    const { a: first } = fieldOf(await repo.json(['--prefix=prod']), 'digest');
    await repo.edit(source('a'));
    expect((await repo.json()).warnings).toEqual([
      expect.stringContaining('a:1.4.0 is shaped like a version'),
      expect.stringContaining(`a:latest moves from 2020.5.17-prod.0 to ${rc(0)}`),
    ]);
    expect(await repo.digest('a', '1.4.0')).toBe(first);
  });

  test("an old pipeline leaves the latest of a team's later version", async () => {
    const repo = await workspace(['a'], config({ tags: ['latest'] }));
    await repo.json();
    await repo.edit(source('a'));
    const { a: digest } = fieldOf(await repo.json(['--as', '1.0.0']), 'digest');
    await repo.git('switch', '--detach', 'HEAD~');
    await repo.json();
    expect(await repo.digest('a', 'latest')).toBe(digest);
  });

  test('a builder image gets no version, and a repository has a name of its own', async () => {
    const repo = await workspace(['a', 'base'], {
      'docker/a.Dockerfile': 'FROM base\nCOPY packages/a /a\n',
      ...config({
        repositoryName: 'shop-{imageName}',
        tags: ['latest'],
        images: { base: { publish: false } },
      }),
    });
    expect(fieldOf(await repo.json(), 'version')).toEqual({ a: rc(0), base: null });
    expect([await tagsOf(repo, 'shop-a'), await repo.tags('shop-base')]).toEqual([
      [rc(0), 'latest'],
      [expect.stringMatching(/^fp-/)],
    ]);
    expect(outcomes(await repo.json())).toEqual({ a: 'unchanged', base: 'unchanged' });
    await repo.edit(source('base'));
    expect(outcomes(await repo.json())).toEqual({ a: 'build', base: 'build' });
    expect((await repo.json(['promote', rc(1), '1.0.0'])).images).toMatchObject([{ name: 'a' }]);
  });
});
