import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { lab } from './lab/current.js';
import { run, startEngine, startRegistry } from './lab/index.js';
import { builtIn, fieldOf, rc, source, workspace } from './release.fixture.js';
import { outcomes, type Repo } from './workspaces/repo.js';

const PLATFORMS = ['linux/amd64', 'linux/arm64'];
const only = (platform: string) => ['--only-platform', platform];

let containerd: Awaited<ReturnType<typeof startEngine>>;
beforeAll(async () => void (containerd = await startEngine(lab, { store: 'containerd' })));
afterAll(() => containerd.stop());

/** The platforms in an index, as buildx reads them from the registry. */
async function platformsIn(reference: string): Promise<string[]> {
  const index = JSON.parse(
    await run('docker', ['buildx', 'imagetools', 'inspect', '--raw', reference], { env: lab.env }),
  );
  return index.manifests.map(({ platform }) => `${platform.os}/${platform.architecture}`);
}

function twoPlatforms(options: object = {}): Promise<Repo> {
  return workspace(['a', 'base'], {
    'docker/a.Dockerfile': 'FROM base\nCOPY packages/a /a\n',
    'lerna-docker.json': { platforms: PLATFORMS, ...options },
  });
}

describe.concurrent('a runner for each platform', () => {
  test('builds its share, and finalize joins them once none is missing', async () => {
    const repo = await twoPlatforms();
    await repo.json(['plan'], { env: { GITHUB_OUTPUT: `${repo.dir}/.git/output` } });
    const { include } = JSON.parse(/^platform_matrix=(.*)/m.exec(repo.read('.git/output'))![1]!);
    expect(include).toEqual(PLATFORMS.map((platform) => ({ name: 'base', only: 'base,a', platform })));
    expect((await repo.cli(only('linux/s390x'))).stderr).toContain('They are: linux/amd64, linux/arm64');

    expect(await repo.json(only('linux/aarch64'))).toMatchObject({
      version: null,
      images: Array(2).fill({ platform: 'linux/arm64' }),
    });
    const early = await repo.cli(['finalize']);
    expect([early.status, early.stderr]).toEqual([
      1,
      expect.stringContaining('base for linux/amd64, a for linux/amd64'),
    ]);
    expect(builtIn(await repo.cli(only('linux/arm64')))).toEqual([]);
    await repo.json(only('linux/amd64'));
    expect((await repo.json(['finalize'])).version).toBe(rc(0));
    expect(await platformsIn(`${repo.repository('a')}:${rc(0)}`)).toEqual(PLATFORMS);
    expect(outcomes(await repo.json())).toEqual({ a: 'unchanged', base: 'unchanged' });

    const before = await repo.digest('a', rc(0));
    for (const platform of PLATFORMS) await repo.json([...only(platform), '--force']);
    expect(fieldOf(await repo.json(['finalize']), 'version')).toEqual({ a: rc(1), base: rc(1) });
    expect(await repo.digest('a', rc(1))).not.toBe(before);
  });

  test("keeps attestations, which are copied too, and finalize takes the runners' output", async ({
    onTestFinished,
  }) => {
    const registry = await startRegistry();
    onTestFinished(() => registry.stop());
    const repo = await twoPlatforms({ provenance: true, as: '1.0.0', copyTo: [`${registry.host}/mirror`] });
    await repo.edit(source('a'));
    const env = { DOCKER_HOST: containerd.env.DOCKER_HOST };
    for (const [at, platform] of PLATFORMS.entries())
      repo.write({ [`.git/${at}.json`]: await repo.json(only(platform), { env }) });
    expect((await repo.cli(['finalize', '--from', '.git/0.json', '--dry-run'])).status).toBe(0);
    expect((await repo.json(['finalize', '--from', '.git/0.json', '.git/1.json'])).version).toBe('1.0.0');
    const entries = ['linux/amd64', 'unknown/unknown', 'linux/arm64', 'unknown/unknown'];
    expect([
      await platformsIn(`${repo.repository('a')}:1.0.0`),
      await platformsIn(`${registry.host}/mirror/a:1.0.0`),
    ]).toEqual([entries, entries]);
    await run('docker', ['pull', '--platform=linux/arm64', `${registry.host}/mirror/a:1.0.0`], {
      env: containerd.env,
    });
    expect(outcomes(await repo.json())).toEqual({ a: 'unchanged', base: 'unchanged' });
  });
});
