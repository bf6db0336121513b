import { describe, expect, test } from 'vitest';
import { fieldOf, hold, proxied, rc, source, tomorrow, withOptions, workspace } from './release.fixture.js';

describe.concurrent('further tags', () => {
  test('follow the newest version and never move back', async () => {
    const repo = await workspace(['a'], withOptions({ tags: ['latest', '{prefix}'] }));
    const digests = () => Promise.all(['latest', 'rc', 'beta'].map((tag) => repo.digest('a', tag)));
    const release = async (args: string[], options = {}) =>
      fieldOf(await repo.json(args, options), 'digest').a;
    const first = await release(['--prerelease', '5']);
    await repo.edit(source('a'));
    await release(['--prerelease', '4']);
    await release(['--prerelease', 'one-off']);
    expect(await digests()).toEqual([first, first, undefined]);

    const beta = await release(['--prefix', 'beta'], tomorrow());
    const second = await release([]);
    await release([]);
    expect(await digests()).toEqual([beta, second, beta]);
  });

  test('are given back where a newer release overtakes the move', async (context) => {
    const older = await workspace(['a'], withOptions({ tags: ['latest'] }));
    const newer = await older.clone();
    await newer.edit(source('a'));
    const moving = hold(await proxied(older, context), /^PUT a latest/);
    const ended = older.json();
    await moving.reached;
    const { a: digest } = fieldOf(await newer.json(), 'digest');
    moving.open();
    await ended;
    expect(await newer.digest('a', 'latest')).toBe(digest);
  });

  test('cannot pose as a version or a record, nor move a promoted version', async () => {
    const repo = await workspace(['a']);
    for (const tag of [rc(0).replace('rc', 'beta'), 'fp-mine', 'a/b']) {
      const refused = await repo.cli(['--tags', tag]);
      expect(refused).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(`Cannot tag a with "${tag}"`),
      });
    }
    expect(await repo.tags('a')).toEqual([]);
    const { a: digest } = fieldOf(await repo.json(), 'digest');
    await repo.json(['promote', rc(0), '1.0.0']);
    await repo.edit(source('a'));
    expect((await repo.json(['--tags', '1.0.0'])).warnings).toEqual([
      expect.stringContaining('promoted version'),
    ]);
    expect(await repo.digest('a', '1.0.0')).toBe(digest);
  });
});
