import { describe, expect, test } from 'vitest';
import { lab } from './lab/current.js';
import { ensureTools } from './lab/index.js';
import { fieldOf, rc, source, workspace } from './release.fixture.js';
import { outcomes } from './workspaces/repo.js';

const REVISION = 'org.opencontainers.image.revision';

describe.concurrent('a checkout that is not its commit', () => {
  test('with uncommitted edits is released, but never as the commit', async () => {
    const repo = await workspace(['a', 'b']);
    const commit = await repo.git('rev-parse', 'HEAD');
    repo.write({ [source('a')]: '// an experiment' });
    const { warnings, images } = await repo.json(['--tags={sha}']);
    expect(warnings).toEqual([
      expect.stringContaining('Uncommitted changes to packages/a/index.js count for a.'),
    ]);
    expect(images.map(({ dirty }) => dirty)).toEqual([true, undefined]);
    await repo.json(['--tags={sha}']);
    expect(await repo.gitTags()).toEqual([]);
    expect([await repo.digest('a', commit), await repo.digest('a', `${commit}-dirty`)]).toEqual([
      undefined,
      images[0]!.digest,
    ]);
    expect((await repo.labels('a', rc(0)))[REVISION]).toBe(`${commit}-dirty`);
    expect((await repo.labels('b', commit))[REVISION]).toBe(commit);
    expect((await repo.cli(['base'])).stdout.trim()).toBe(
      await repo.git('hash-object', '-t', 'tree', '/dev/null'),
    );

    await repo.git('checkout', '.');
    expect(await repo.json(['--tags={sha}'])).toMatchObject({ version: rc(1), warnings: [] });
    expect([await repo.gitTags(), (await repo.cli(['base'])).stdout.trim()]).toEqual([[rc(1)], commit]);
  });

  test('in a shard keeps the job that finalizes from tagging the commit', async () => {
    const repo = await workspace(['a']);
    const shard = await repo.clone();
    shard.write({ [source('a')]: '// stamped' });
    repo.write({ 'dist/shard.json': await shard.json(['--shard=1/1']) });
    expect((await repo.json(['finalize', '--from=dist/shard.json'])).version).toBe(rc(0));
    expect(await repo.gitTags()).toEqual([]);
  });

  test('with unfetched LFS files is refused until they are fetched', async () => {
    await ensureTools('git-lfs');
    const repo = await workspace(['a', 'b']);
    await repo.git('lfs', 'install', '--local');
    await repo.commit({ '.gitattributes': '*.bin filter=lfs -text', 'packages/a/model.bin': 'weights' });
    const clone = await repo.clone();
    const refused = await clone.cli();
    expect([refused.status, refused.stderr]).toEqual([
      1,
      expect.stringContaining(
        'Cannot release a: Git LFS has not fetched packages/a/model.bin. Run: git lfs pull',
      ),
    ]);
    expect(outcomes(await clone.json(['--only=b']))).toEqual({ b: 'build' });
    await clone.git('lfs', 'install', '--local');
    await clone.git('lfs', 'pull');
    expect(await clone.json()).toMatchObject({ version: rc(1), warnings: [] });
    expect(outcomes(await repo.json())).toEqual({ a: 'unchanged', b: 'unchanged' });
  });

  test('that is sparse is refused for what it lacks, and tells of a Dockerfile that it lacks', async () => {
    const repo = await workspace(['a', 'b']);
    await repo.git('sparse-checkout', 'set', '--no-cone', '/*', '!/packages/lib', '!/docker/b.Dockerfile');
    const { status, stderr } = await repo.cli();
    expect([status, stderr]).toEqual([
      1,
      expect.stringContaining('Run: git sparse-checkout add packages/lib'),
    ]);
    expect(stderr).toContain('This sparse checkout leaves out docker/b.Dockerfile');
    expect(await repo.tags('a')).toEqual([]);
  });
});

describe.concurrent('a side branch', () => {
  const forked = async () => {
    const repo = await workspace(['a', 'b']);
    await repo.json(['--tags=latest']);
    await repo.git('branch', 'hotfix');
    await repo.edit(source('b'));
    await repo.json(['--tags=latest']);
    await repo.git('checkout', '--quiet', 'hotfix');
    await repo.edit(source('a'));
    return repo;
  };
  const rollback = [
    expect.stringMatching(
      `another branch than the newest version of b \\(${rc(1)}, of \\w+\\), and puts it back`,
    ),
  ];

  test('warns of the service that it has not touched, in a shallow clone too', async () => {
    const repo = await forked();
    const plan = async (...args: string[]) => (await repo.json(['plan', ...args])).warnings;
    expect(await plan()).toEqual(rollback);
    expect((await (await repo.clone('--depth=1')).json(['plan'])).warnings).toEqual(rollback);
    expect(await plan('--prefix=hotfix', '--baseline=rc', '--tags=latest')).toEqual(rollback);
    // Where the older content has to be built anew.
    expect(await plan('--sbom=false', '--engine-arg=--no-cache')).toEqual(rollback);
    for (const args of [['--only=a'], ['--force'], ['--prefix=hotfix', '--baseline=rc', '--tags={prefix}']])
      expect(await plan(...args), args.join(' ')).toEqual([]);
    await repo.edit(source('b'));
    expect(await plan()).toEqual([]);
  });

  test('that is a preview, and is reverted to its baseline, moves its tags back', async () => {
    const repo = await workspace(['a', 'b']);
    const released = fieldOf(await repo.json(), 'digest');
    const preview = ['--prefix=staging', '--baseline=rc', '--tags={prefix}'];
    await repo.edit(source('a'));
    await repo.json(preview);
    await repo.git('revert', '--no-edit', 'HEAD');
    const reverted = await repo.json(preview);
    expect([outcomes(reverted), reverted.warnings]).toEqual([{ a: 'retag', b: 'unchanged' }, []]);
    expect([await repo.digest('a', 'staging'), await repo.digest('a', reverted.version!)]).toEqual([
      released.a,
      released.a,
    ]);
  });
});

describe.concurrent('output that a copied folder takes along', () => {
  test('counts, need not be built for an unchanged image, and is missed aloud', async () => {
    const manifest = { name: '@acme/a', scripts: { build: 'tsc' } };
    const repo = await workspace(['a'], {
      'packages/a/package.json': manifest,
      'packages/a/dist/a.js': 'stale',
    });
    await repo.json();
    repo.write({ 'packages/a/dist/a.js': 'fresh' });
    expect((await repo.json()).images).toMatchObject([
      { outcome: 'build', reasons: ['packages/a/dist changed'] },
    ]);
    const clone = await repo.clone();
    expect(outcomes(await clone.json())).toEqual({ a: 'unchanged' });
    expect((await clone.cli(['--force'])).stderr).toContain('it needs packages/a/dist');
    await clone.edit(source('a'));
    expect((await clone.json(['plan'])).warnings).toEqual([
      expect.stringContaining('a is released without packages/a/dist'),
    ]);
  });
});

describe.concurrent('a strict run', () => {
  test('makes no version, and no build, while anything is in doubt, and names all of it', async () => {
    const repo = await workspace(['a'], {
      'docker/a.Dockerfile': `FROM ${lab.baseImage}\nRUN --mount=src=packages/a,target=/a ls -R /a > /list`,
      'docker/gone.Dockerfile': 'FROM scratch',
      'packages/a/dist/a.js': '',
    });
    repo.write({ [source('a')]: '// an experiment' });
    const { status, stderr } = await repo.cli(['--strict']);
    expect(status).toBe(1);
    for (const doubt of ['matches no project', 'Git ignores packages/a/dist', 'Uncommitted changes'])
      expect(stderr).toContain(doubt);
    expect(await repo.tags('a')).toEqual([]);
    await repo.commit({ 'docker/gone.Dockerfile': null, '.dockerignore': '.git\npackages/a/dist' });
    expect(await repo.json(['--strict', '--network=none'])).toMatchObject({ version: rc(0), warnings: [] });
  });

  test("makes no version where the build shows that a base image's ONBUILD copies files", async () => {
    const bases = await workspace(['base'], {
      'docker/base.Dockerfile': 'FROM scratch\nCOPY lerna.json /\nONBUILD COPY packages /p',
    });
    await bases.json();
    const repo = await workspace(['a'], {
      'docker/a.Dockerfile': `FROM ${bases.repository('base')}:${rc(0)}`,
    });
    const { status, stderr } = await repo.cli(['--strict']);
    expect([status, stderr]).toEqual([
      1,
      expect.stringContaining('A base image of a has ONBUILD instructions'),
    ]);
    expect(await repo.versions('a')).toEqual([]);
    expect((await repo.cli(['--strict'])).status).toBe(1);
    expect((await repo.json(['--strict', '--inputs=packages'])).version).toBe(rc(0));
  });
});
