import { expect, test } from 'vitest';
import { restore } from './formats/stored.js';
import { fakeClock, fieldOf, rc } from './release.fixture.js';
import { outcomes } from './workspaces/repo.js';

test('releases go on from what format 1 stored', async () => {
  const { repo, stored } = await restore(1);
  Object.assign(repo.env, fakeClock(stored.date).env);
  const web = stored.repositories.web!.tags;

  expect((await repo.cli(['base'])).stdout.trim()).toBe(stored.gitTags[rc(1)]);
  expect((await repo.cli(['promote', rc(1), '1.0.0'])).stderr).toContain('A version is never moved');
  await repo.json(['promote', rc(0), 'production']);
  expect(await repo.digest('web', 'production')).toBe(web[rc(0)]);

  // Format 1 counted the root package.json by its bytes, so the image that copies it is released once more.
  const upgraded = await repo.json();
  expect(outcomes(upgraded)).toEqual({ api: 'unchanged', runtime: 'unchanged', web: 'build' });
  expect(fieldOf(upgraded, 'version')).toEqual({ api: rc(0), runtime: rc(0), web: rc(2) });
  expect(upgraded.images[2]!.reasons).toEqual(['package.json changed']);
  expect(await repo.digest('web', 'latest')).toBe(upgraded.images[2]!.digest);

  await repo.edit('packages/lib/lib.js');
  expect((await repo.json()).images[0]).toMatchObject({ version: rc(3), reasons: ['@acme/lib changed'] });
  await repo.git('revert', '--no-edit', 'HEAD');
  expect((await repo.json()).images).toMatchObject([
    { name: 'api', outcome: 'retag', digest: stored.repositories.api!.tags[rc(0)] },
    { name: 'runtime', outcome: 'unchanged' },
    { name: 'web', outcome: 'unchanged' },
  ]);
  for (const [image, { tags }] of Object.entries(stored.repositories)) {
    for (const tag of Object.keys(tags).filter((name) => name !== 'latest'))
      expect(await repo.digest(image, tag), tag).toBe(tags[tag]);
  }
});
