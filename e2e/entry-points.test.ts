import { describe, expect, test } from 'vitest';
import { lab, tarball } from './lab/current.js';
import { copyExample } from './workspaces/example.js';
import { today } from './workspaces/repo.js';

const SERVICES = ['auth_service', 'user_service'];

describe.each([
  ['the command', 'lerna-docker', [], []],
  ['nx affected', 'nx', ['affected', '-t', 'docker-release'], ['--base=HEAD~1']],
  ['lerna run', 'lerna', ['run', 'docker-release'], []],
])('through %s', (_name, program, args, since) => {
  test('the example releases exactly what each change reaches, under one version and one git tag', async () => {
    const repo = await copyExample(lab, tarball);
    const release = async (range = since, env = {}) => {
      const { status, all } = await repo.npx(program, [...args, ...range], { env });
      expect(status, all).toBe(0);
      return all;
    };
    const digestsOf = (prerelease) =>
      Promise.all(SERVICES.map((name) => repo.digest(name, today(prerelease))));
    const holders = async (prerelease) => {
      const digests = await digestsOf(prerelease);
      return SERVICES.filter((_, at) => digests[at] !== undefined);
    };
    const builds = async () =>
      (await Promise.all(SERVICES.map((name) => repo.tags(name))))
        .flat()
        .filter((tag) => tag.startsWith('fp-'));
    const everything = since.length > 0 ? [`--base=${(await repo.cli(['base'])).stdout.trim()}`] : [];

    expect(await release(everything)).toContain(`Released ${today('rc.0')}: auth_service, user_service`);
    expect(await holders('rc.0')).toEqual(SERVICES);
    expect(await repo.git('tag', '--list', '--format=%(objecttype) %(refname:short) %(contents)')).toBe(
      `tag ${today('rc.0')} ${today('rc.0')}`,
    );

    await repo.commit();
    await release();
    expect(await repo.gitTags()).toEqual([today('rc.0')]);

    await repo.edit('packages/auth_service/index.js');
    expect(await release()).toContain(`Released ${today('rc.1')}: auth_service\n`);
    expect(await holders('rc.1')).toEqual(['auth_service']);

    await repo.edit(`packages/${program === 'lerna' ? 'common' : 'models'}/index.js`);
    await release();
    expect(await holders('rc.2')).toEqual(SERVICES);
    expect([await repo.tags('models'), await repo.tags('common')]).toEqual([[], []]);

    const built = await builds();
    await repo.git('revert', '--no-edit', 'HEAD');
    await release(since, { DOCKER_HOST: `unix://${repo.dir}/no-engine.sock` });
    expect(await digestsOf('rc.3')).toEqual([
      await repo.digest('auth_service', today('rc.1')),
      await repo.digest('user_service', today('rc.0')),
    ]);
    expect(await builds()).toEqual(built);

    await release(since, { VERSION_PREFIX: 'pr', VERSION_PRERELEASE: '22.53' });
    expect(await holders('pr.22.53')).toEqual(SERVICES);
    expect(await repo.gitTags()).toEqual(['pr.22.53', 'rc.0', 'rc.1', 'rc.2', 'rc.3'].map(today));
    // Whichever way they were released, the command finds the images up to date.
    expect((await repo.json(['plan'])).version).toBeNull();
  });
});
