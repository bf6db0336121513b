import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, type TestContext } from 'vitest';
import { errorReply, immutableTags, jsonReply, pagedTags } from './lab/proxy.js';
import {
  builtIn,
  copyTag,
  DAY,
  fakeClock,
  fieldOf,
  hold,
  nameOf,
  NEXT_DAY,
  proxied,
  rc,
  source,
  withOptions,
  workspace,
} from './release.fixture.js';
import { type Files, outcomes } from './workspaces/repo.js';

/** What works where no tag can be overwritten works anywhere. */
async function immutable(context: TestContext, names: string[], files?: Files) {
  const repo = await workspace(names, files);
  const proxy = await proxied(repo, context);
  proxy.quirks.push(immutableTags());
  return { repo, proxy };
}

describe.concurrent('on a registry with immutable tags', () => {
  test('an image is built, left alone without a manifest GET, and retagged after a revert', async (context) => {
    const { repo, proxy } = await immutable(context, ['a', 'b']);
    const original = repo.read(source('a'));
    const first = await repo.json();
    proxy.requests.length = 0;
    const idle = await repo.json();
    expect(idle.version).toBe(null);
    expect(fieldOf(idle, 'digest')).toEqual(fieldOf(first, 'digest'));
    expect(proxy.requests.map(nameOf).filter((name) => !/^(HEAD .*|GET( . tags)?)$/.test(name))).toEqual([]);

    await repo.edit(source('a'));
    expect((await repo.json()).images).toMatchObject([
      { outcome: 'build', version: rc(1), reasons: ['@acme/a changed'] },
      { outcome: 'unchanged', version: rc(0) },
    ]);
    await repo.commit({ [source('a')]: original });
    expect(outcomes(await repo.json())).toEqual({ a: 'retag', b: 'unchanged' });
    expect(await repo.digest('a', rc(2))).toBe(fieldOf(first, 'digest').a);
    expect(await repo.gitTags()).toEqual([rc(0), rc(1), rc(2)]);
  });

  test('--all versions unchanged images once, and --force rebuilds so that the next run has nothing to do', async (context) => {
    const { repo } = await immutable(context, ['a']);
    const first = await repo.json();
    await repo.commit();
    expect((await repo.json(['--all'])).images).toMatchObject([
      { outcome: 'retag', version: rc(1), digest: fieldOf(first, 'digest').a },
    ]);
    expect((await repo.json(['--all'])).version).toBe(rc(1));

    const forced = await repo.json(['--force']);
    expect(forced.images).toMatchObject([
      { outcome: 'build', version: rc(2), tag: `${fieldOf(first, 'tag').a}-2` },
    ]);
    expect(await repo.digest('a', rc(2))).not.toBe(await repo.digest('a', rc(1)));
    expect(await repo.json()).toMatchObject({ version: null, images: [{ version: rc(2) }] });
  });

  test('a prefix counts for itself and trusts only its own images and its baseline', async (context) => {
    const { repo } = await immutable(context, ['a', 'b']);
    const { commit } = await repo.json();
    await repo.edit(source('a'));
    const preview = ['--prefix', 'pr', '--baseline', 'rc'];
    expect(fieldOf(await repo.json(preview), 'version')).toEqual({ a: `${DAY}-pr.0`, b: rc(0) });
    expect((await repo.json(preview)).version).toBe(null);
    expect(await repo.json(['base', ...preview])).toMatchObject({ base: commit });
    expect((await repo.cli(['promote', `${DAY}-pr.0`, 'staging', ...preview])).stderr).toContain(
      'b does not have it',
    );

    expect((await repo.json()).images).toMatchObject([
      { outcome: 'build', version: rc(1) },
      { outcome: 'unchanged' },
    ]);
    expect(await repo.digest('a', rc(1))).not.toBe(await repo.digest('a', `${DAY}-pr.0`));
  });

  test('a forced version succeeds again for the same image, and is refused for another before any build', async (context) => {
    const { repo } = await immutable(context, ['a']);
    const first = await repo.json(['--prerelease', '9']);
    expect(first.version).toBe(rc(9));
    expect((await repo.json(['--prerelease', '9', '--all'])).version).toBe(rc(9));

    await repo.edit(source('a'));
    const refused = await repo.cli(['--prerelease', '9']);
    expect(refused).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('names another image already'),
    });
    expect(builtIn(refused)).toEqual([]);
    expect((await repo.json(['plan', '--prerelease', '3'])).warnings).toEqual([
      expect.stringContaining('does not become the newest'),
    ]);
    expect((await repo.json()).version).toBe(rc(10));
    expect(await repo.json()).toMatchObject({ version: null, images: [{ version: rc(10) }] });
    expect(await repo.digest('a', rc(9))).toBe(fieldOf(first, 'digest').a);
  });

  test('a forced version that a failed run has claimed is refused for another image before any build', async (context) => {
    const { repo, proxy } = await immutable(context, ['a']);
    proxy.intercept = (request) =>
      nameOf(request) === 'PUT a version' ? errorReply(403, 'DENIED') : undefined;
    expect((await repo.cli(['--prerelease', 'x'])).status).toBe(1);
    proxy.intercept = undefined;
    repo.write({ [source('a')]: 'other' });
    const refused = await repo.cli(['--prerelease', 'x']);
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('has claimed it') });
    expect(builtIn(refused)).toEqual([]);
  });

  test('a one-off version goes to every image but those of the baseline, and is never the newest', async (context) => {
    const { repo } = await immutable(context, ['a', 'b']);
    await repo.json();
    await repo.edit(source('a'));
    const oneOff = `${DAY}-rc.22.53`;
    expect(fieldOf(await repo.json(['--prerelease', '22.53']), 'version')).toEqual({ a: oneOff, b: oneOff });
    expect(fieldOf(await repo.json(), 'version')).toEqual({ a: rc(1), b: rc(0) });
    const preview = await repo.json(['--prefix', 'pr', '--prerelease', '22.54', '--baseline', 'rc']);
    expect(preview).toMatchObject({ version: null, images: [{ version: rc(1) }, { version: rc(0) }] });
  });

  test('the git tag takes every form', async (context) => {
    const { repo: origin } = await immutable(context, ['a']);
    const repo = await origin.clone();
    const next = async (gitTag: object, env = {}) => {
      const commit = await repo.commit(withOptions({ gitTag, all: true }));
      await repo.json([], { env });
      return commit;
    };
    await next({}, { GIT_USERNAME: 'Release Bot', GIT_EMAIL: 'bot@example.com' });
    await next({ kind: 'lightweight' });
    await next({ kind: 'none', push: true });
    const withoutIdentity = join(origin.dir, '.git/no-identity');
    writeFileSync(withoutIdentity, '[user]\nuseConfigOnly = true\n');
    const last = await next(
      { format: 'images/v{version}', push: true },
      { GIT_CONFIG_GLOBAL: withoutIdentity },
    );

    const format = '--format=%(refname:short) %(objecttype) %(taggername) %(taggeremail)';
    expect((await repo.git('tag', format)).split('\n').map((line) => line.trim())).toEqual([
      `${rc(0)} tag Release Bot <bot@example.com>`,
      `${rc(1)} commit`,
      `images/v${rc(3)} tag lerna-docker <lerna-docker@localhost>`,
    ]);
    expect(await origin.gitTags()).toEqual([`images/v${rc(3)}`]);
    expect(await origin.git('rev-parse', `images/v${rc(3)}^{commit}`)).toBe(last);
  });

  test('a rerun that finds only the git tag unpushed pushes it, and says so', async (context) => {
    const { repo: origin } = await immutable(
      context,
      ['a'],
      withOptions({ tags: ['v{version}', 'sha-{sha}'] }),
    );
    const noRemote = await origin.cli(['--push-tag']);
    expect(noRemote).toMatchObject({ status: 2, stderr: expect.stringContaining('no remote') });
    expect(builtIn(noRemote)).toEqual([]);
    const repo = await origin.clone();
    const { commit } = await repo.json();
    expect(await origin.gitTags()).toEqual([]);
    expect(await repo.json(['--push-tag'])).toMatchObject({ version: null, completed: rc(0) });
    expect(await origin.gitTags()).toEqual([rc(0)]);
    expect(await repo.json(['--push-tag'])).not.toHaveProperty('completed');
    expect(await repo.tags('a')).toEqual(expect.arrayContaining([`v${rc(0)}`, `sha-${commit}`]));
  });
});

describe.concurrent('the counter', () => {
  test('passes local and remote git tags and 5,000 tags in pages, and ignores foreign ones', async (context) => {
    const origin = await workspace(['a']);
    const repo = await origin.clone();
    const proxy = await proxied(repo, context);
    const planned = async () => (await repo.json(['plan'])).version;
    for (const tag of ['v9.0.0', '@acme/a@1.0.0', `${DAY}-beta.50`, `${DAY}-rc.x`, '2020.5.16-rc.70', rc(9)])
      await repo.git('tag', tag);
    expect(await planned()).toBe(rc(10));
    await origin.git('tag', '--message=Released elsewhere', rc(10));
    expect(await planned()).toBe(rc(11));

    await repo.json(['--no-finalize']);
    await copyTag(repo, 'a', (await repo.tags('a'))[0]!, rc(4999));
    const many = Array.from({ length: 4999 }, (_, counter) => rc(counter));
    proxy.quirks.push(pagedTags(100), async (request, forward) => {
      if (nameOf(request) !== 'GET a tags') return undefined;
      const { name, tags } = JSON.parse(String((await forward()).body));
      return jsonReply(200, { name, tags: [...many, ...tags] });
    });
    await repo.commit();
    expect((await repo.json(['--all'])).version).toBe(rc(5000));
  });

  test('keeps the day on which a run began, starts anew the next day, and never goes back', async (context) => {
    const repo = await workspace(['a']);
    const clock = fakeClock('2020-05-17T23:00:00Z');
    const building = hold(await proxied(repo, context), /^engine/);
    // Where it is the next day already.
    const env = { ...clock.env, TZ: 'Pacific/Kiritimati' };
    const ended = repo.json([], { env });
    await building.reached;
    clock.set('2020-05-18T00:01:00Z');
    building.open();
    expect((await ended).version).toBe(rc(0));

    await repo.commit();
    expect((await repo.json(['--all'], { env })).version).toBe(`${NEXT_DAY}-rc.0`);
    await repo.commit();
    expect(await repo.json(['--all'])).toMatchObject({
      version: `${NEXT_DAY}-rc.1`,
      warnings: [expect.stringContaining('clock')],
    });
  });
});
