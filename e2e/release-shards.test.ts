import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { builtIn, fieldOf, rc, source, workspace } from './release.fixture.js';
import { outcomes, type Repo } from './workspaces/repo.js';

/** Keeps a job's output where git does not see it, and gives the file. */
function save(repo: Repo, name: string, output: object): string {
  const path = join(repo.dir, '.git', name);
  writeFileSync(path, JSON.stringify(output));
  return path;
}

describe.concurrent('shards in clones of their own', () => {
  test('are finalized under one version once all are built, with an image beside the one it is FROM', async () => {
    const repo = await workspace(['a', 'b', 'c', 'd']);
    await repo.commit({ 'docker/d.Dockerfile': `FROM ${repo.repository('a')}\nCOPY packages/d /d/\n` });
    const shard = async (which: string) => (await repo.clone('--depth=1')).cli(['--shard', which]);

    expect(builtIn(await shard('2/2'))).toEqual(['b']);
    const early = await repo.cli(['finalize']);
    expect(early).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('missing from the registry: a, c, d.'),
    });
    expect(builtIn(await shard('1/2'))).toEqual(['a', 'c', 'd']);
    expect(await shard('9/9')).toMatchObject({ status: 0 });
    expect(await repo.versions('b')).toEqual([]);

    const noEngine = { env: { DOCKER_HOST: `unix://${join(repo.dir, 'none.sock')}` } };
    expect(fieldOf(await repo.json(['finalize'], noEngine), 'version')).toEqual({
      a: rc(0),
      b: rc(0),
      c: rc(0),
      d: rc(0),
    });
    expect(await repo.gitTags()).toEqual([rc(0)]);
    expect((await repo.json(['finalize'])).version).toBe(null);

    await repo.json(['--only', 'a', '--force']);
    expect((await repo.json()).images.filter(({ outcome }) => outcome !== 'unchanged')).toMatchObject([
      { name: 'd', outcome: 'build', reasons: ['base image a was rebuilt'] },
    ]);
    expect((await repo.json()).version).toBe(null);
  });

  test('that ship git-ignored output are finalized from their own output', async () => {
    const repo = await workspace(['a', 'b'], {
      'docker/a.Dockerfile': 'FROM scratch\nCOPY packages/a/dist /app/\n',
    });
    const [one, two] = [await repo.clone(), await repo.clone()];
    expect((await one.cli(['--shard', '1/2'])).stderr).toContain('Build @acme/a first');
    one.write({ 'packages/a/dist/main.js': 'built' });
    const outputs = await Promise.all([one.json(['--shard', '1/2']), two.json(['--shard', '2/2'])]);
    const files = outputs.map((output, at) => save(repo, `shard-${at}.json`, output));

    expect((await repo.cli(['finalize'])).stderr).toContain('missing from the registry: a.');
    expect((await repo.cli(['finalize', '--from', files[0]!])).stderr).toContain(
      'missing from the --from files: b.',
    );
    const result = await repo.json(['finalize', '--from', files.join()]);
    expect(fieldOf(result, 'version')).toEqual({ a: rc(0), b: rc(0) });
    expect(await repo.digest('a', rc(0))).toBe(fieldOf(outputs[0], 'digest').a);
    expect((await repo.json(['finalize', '--from', files.join()])).version).toBe(null);

    expect(outcomes(await repo.json())).toEqual({ a: 'unchanged', b: 'unchanged' });
    one.write({ 'packages/a/dist/main.js': 'built otherwise' });
    expect(outcomes(await one.json(['plan']))).toEqual({ a: 'build', b: 'unchanged' });
    await repo.edit(source('a'));
    expect(outcomes(await repo.json(['plan']))).toEqual({ a: 'build', b: 'unchanged' });
    expect(await repo.cli(['finalize', '--from', files.join()])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('it is of commit'),
    });
  });

  test('that were forced are finalized with what they rebuilt', async () => {
    const repo = await workspace(['a']);
    await repo.json();
    const rebuilt = await repo.json(['--shard', '1/1', '--force']);
    expect(rebuilt.version).toBe(null);
    expect((await repo.json(['finalize', '--force'])).version).toBe(rc(1));
    expect(await repo.digest('a', rc(1))).toBe(fieldOf(rebuilt, 'digest').a);
  });
});
