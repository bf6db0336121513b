import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freePort, run } from './lab/index.js';
import { outcomes, today } from './workspaces/repo.js';
import { makeRepo, services } from './workspaces/services.js';

test.each(['', 'INPUT_'])(
  "the earlier tool's pipelines keep working, with %j before each variable",
  async (before) => {
    const repo = await makeRepo({
      ...services('a'),
      'docker/a.Dockerfile': 'FROM scratch\nARG COLOR\nLABEL color=$COLOR\nCOPY lerna.json /\n',
    });
    const remote = await repo.clone('--bare');
    await repo.git('remote', 'add', 'origin', remote.dir);
    const variables = {
      DOCKER_REGISTRY: repo.env.DOCKER_REGISTRY,
      DOCKER_IMAGE_PREFIX: repo.env.DOCKER_IMAGE_PREFIX,
      VERSION_PREFIX: 'pr',
      VERSION_PRERELEASE: '22.53',
      VERSION_BASELINE: '',
      GIT_USERNAME: 'Release Bot',
      GIT_EMAIL: 'bot@example.com',
      DOCKER_BUILD_ARG_COLOR: 'blue',
      DOCKER_LABEL_team: 'core',
    };
    const env = {
      DOCKER_REGISTRY: '',
      DOCKER_IMAGE_PREFIX: '',
      ...Object.fromEntries(Object.entries(variables).map(([name, value]) => [before + name, value])),
    };
    const { status, all } = await repo.start(
      process.execPath,
      [join(repo.installed, 'node_modules/lerna-docker/index.js')],
      { env },
    ).ended;

    expect(status, all).toBe(0);
    expect(await repo.labels('a', today('pr.22.53'))).toMatchObject({
      color: 'blue',
      team: 'core',
      'org.opencontainers.image.revision': await repo.git('rev-parse', 'HEAD'),
    });
    expect(await repo.git('tag', '--format=%(refname:short) %(taggername) %(taggeremail)')).toBe(
      `${today('pr.22.53')} Release Bot <bot@example.com>`,
    );
    expect(await remote.gitTags()).toEqual([]);
  },
);

test('plan and --dry-run change nothing, and --json prints one document with progress beside it', async () => {
  const repo = await makeRepo(services('a', 'b'));
  const planned = await repo.json(['plan']);
  expect(await repo.json(['--dry-run'])).toEqual(planned);
  expect([planned.version, outcomes(planned), await repo.tags('a'), await repo.gitTags()]).toEqual([
    today('rc.0'),
    { a: 'build', b: 'build' },
    [],
    [],
  ]);

  const { stdout, stderr } = await repo.cli(['--json'], { cwd: 'packages/a' });
  expect(JSON.parse(stdout).images[0]).toMatchObject({
    name: 'a',
    project: '@acme/a',
    dockerfile: 'docker/a.Dockerfile',
    repository: repo.repository('a'),
    fingerprint: planned.images[0].fingerprint,
    outcome: 'build',
    reasons: ['no rc release yet'],
    version: today('rc.0'),
    digest: await repo.digest('a', today('rc.0')),
  });
  expect(stderr).toMatch(/^a \| building$/m);
  expect(stderr).not.toContain('\u001b');
});

test('--no-push needs no registry, leaves the image in the engine, and makes no git tag', async () => {
  const repo = await makeRepo(services('a'));
  const result = await repo.json(['--no-push'], { env: { DOCKER_REGISTRY: '' } });
  expect([result.version, result.images[0].digest, await repo.gitTags()]).toEqual([null, null, []]);
  expect(
    await run(repo.lab.engine, ['inspect', `${repo.env.DOCKER_IMAGE_PREFIX}/a:local`], { env: repo.env }),
  ).toContain('lerna-docker.parts');
});

test("builds run side by side, --verbose shows the engine's output, and a failure shows it anyway", async () => {
  const repo = await makeRepo(services('a', 'b'));
  const { stdout } = await repo.cli(['--verbose']);
  expect(stdout.indexOf('b | building')).toBeLessThan(stdout.indexOf('a | pushing'));
  expect(stdout.indexOf('a | building')).toBeLessThan(stdout.indexOf('b | pushing'));
  expect(stdout).toMatch(/^a \| .*COPY packages\/a/m);

  await repo.commit({
    'packages/a/index.js': '',
    'docker/b.Dockerfile': `FROM ${repo.lab.baseImage}\nRUN echo out of "$(echo luck)" && false\n`,
  });
  const failed = await repo.cli(['--network=host']);
  expect([failed.status, failed.stderr]).toEqual([1, expect.stringContaining('out of luck')]);
  expect([await repo.versions('a'), await repo.gitTags()]).toEqual([[today('rc.0')], [today('rc.0')]]);
});

test('what is missing or misspelt gets one clear message before any build', async () => {
  const repo = await makeRepo(services('a', 'b'));
  const bare = join(mkdtempSync(join(repo.lab.dir, 'path-')), 'bin');
  mkdirSync(bare);
  for (const program of ['node', 'git']) symlinkSync(await run('which', [program]), join(bare, program));
  const cases = [
    [[], { DOCKER_REGISTRY: '' }, 2, /No registry is set.*DOCKER_REGISTRY/],
    [[], { DOCKER_REGISTRY: `127.0.0.1:${await freePort()}` }, 1, /127\.0\.0\.1:\d+/],
    [[], { PATH: bare }, 1, /Docker/i],
    [['--engine=docker'], { DOCKER_HOST: `unix://${repo.dir}/none.sock` }, 1, /docker/i],
    [['--dockerfiles=images/{name}'], {}, 2, /Found no Dockerfile.*images\/\{name\}/],
    [['--forse'], {}, 2, /Did you mean "--force"/],
    [['plna'], {}, 2, /Did you mean "plan"/],
    [['--only=c'], {}, 2, /The images are: a, b/],
  ] as const;
  for (const [args, env, status, message] of cases) {
    const ran = await repo.cli([...args], { env });
    expect([ran.status, ran.stdout, ran.stderr]).toEqual([status, '', expect.stringMatching(message)]);
    expect(ran.stderr.match(/^Error: |^\s+at /gm)).toEqual(['Error: ']);
  }
  expect(JSON.parse((await repo.cli(['--json', '--forse'])).stdout)).toEqual({
    version: null,
    images: [],
    error: expect.stringContaining('--forse'),
  });
  expect(await repo.tags('a')).toEqual([]);
});

test('a script plans and releases through the API, from CommonJS and from a module', async () => {
  const repo = await makeRepo(services('a', 'b'));
  const script = async (type, code) =>
    JSON.parse(
      await run(process.execPath, [`--input-type=${type}`, '-e', code, repo.dir], {
        cwd: repo.installed,
        env: repo.env,
      }),
    );
  const released = await script(
    'module',
    `import { release } from 'lerna-docker';
     const stages = [];
     const { version } = await release({ cwd: process.argv[1], only: ['a'], prefix: 'api', observer: { progress: (_, stage) => stages.push(stage) } });
     console.log(JSON.stringify([version, [...new Set(stages)]]));`,
  );
  expect(released).toEqual([today('api.0'), ['waiting', 'building', 'pushing', 'done']]);
  const [planned, refusal] = await script(
    'commonjs',
    `const { plan, UsageError } = require('lerna-docker');
     Promise.all([plan({ cwd: process.argv[1], prefix: 'api' }), plan({ prefx: 'api' }).catch((error) => error instanceof UsageError && error.message)])
       .then((both) => console.log(JSON.stringify(both)));`,
  );
  expect([outcomes(planned), refusal]).toEqual([
    { a: 'unchanged', b: 'build' },
    expect.stringContaining('Did you mean "prefix"'),
  ]);
});

test('the API has types that need neither Nx nor its devkit', async () => {
  const { installed, env } = await makeRepo({});
  const file = join(installed, 'typed.mts');
  const tsc = [
    join(__dirname, '../node_modules/typescript/bin/tsc'),
    '--noEmit',
    '--strict',
    ...['--module', 'node16'],
    ...['--target', 'es2022'],
    file,
  ];
  writeFileSync(
    file,
    "import { plan } from 'lerna-docker';\nexport const wrong: number = (await plan({ push: 'no' })).version;\n",
  );
  const errors = await run(process.execPath, tsc, { cwd: installed, env }).catch(({ stdout }) => stdout);
  expect(errors.match(/^\S+(?=\(\d+,\d+\): error)/gm)).toEqual(['typed.mts', 'typed.mts']);
});
