import { expect, test } from 'vitest';
import { restore } from './formats/stored.js';
import { fakeClock, fieldOf, rc } from './release.fixture.js';
import { outcomes } from './workspaces/repo.js';

test('releases go on from what format 1 stored', async () => {
  const { repo, stored } = await restore(1);
  Object.assign(repo.env, fakeClock(stored.date).env);
  const web = stored.repositories.web!.tags;

  const same = await repo.json();
  expect(outcomes(same)).toEqual({ api: 'unchanged', runtime: 'unchanged', web: 'unchanged' });
  expect(fieldOf(same, 'version')).toEqual({ api: rc(0), runtime: rc(0), web: rc(1) });
  expect((await repo.cli(['base'])).stdout.trim()).toBe(stored.gitTags[rc(1)]);
  expect((await repo.cli(['promote', rc(1), '1.0.0'])).stderr).toContain('A version is never moved');

  await repo.git('revert', '--no-edit', 'HEAD');
  await repo.edit('packages/lib/lib.js');
  const next = await repo.json();
  expect(next.version).toBe(rc(2));
  expect(next.images).toMatchObject([
    { name: 'api', outcome: 'build', reasons: ['@acme/lib changed'] },
    { name: 'runtime', outcome: 'unchanged' },
    { name: 'web', outcome: 'retag', reasons: ['@acme/web changed'], digest: web[rc(0)] },
  ]);
  expect(await repo.digest('web', 'latest')).toBe(web[rc(0)]);
  for (const [image, { tags }] of Object.entries(stored.repositories)) {
    for (const tag of Object.keys(tags).filter((name) => name !== 'latest'))
      expect(await repo.digest(image, tag), tag).toBe(tags[tag]);
  }
});
