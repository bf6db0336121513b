import { expect, test } from 'vitest';
import { UsageError } from '../../errors/failure.js';
import { repositoryOf } from '../../registry/reference.js';
import { requestFor } from '../request.fixture.js';
import { digestOf, standInBuildx } from './buildx.fixture.js';

const API = 'registry.example/acme/api';
const TWO = ['linux/amd64', 'linux/arm64'];
const request = (changes?) => requestFor('FROM scratch AS deps\nFROM deps', changes);
const named = (args: string[], flag: string) => args.filter((arg) => arg.startsWith(`--${flag}=`));

test("a remote builder needs no daemon, gets every option and pushes; the digest is the metadata file's", async () => {
  const env = { TOKEN: 'from a variable', SSH_AUTH_SOCK: 'agent' };
  const { engine, release, calls } = await standInBuildx({ driver: 'remote', stopped: true }, { env });
  const options = {
    ...{ builder: 'far', target: 'app', platforms: TWO, network: 'none', ssh: ['default'], sbom: true },
    ...{ secrets: ['id=token,env=TOKEN'], buildContexts: { docs: '../docs' }, provenance: 'mode=max' },
    ...{ cache: { from: ['type=gha'], to: ['type=gha,mode=max'] }, engineArgs: ['--ulimit=nofile=64'] },
  };

  const digest = await release(
    request({ options, fresh: true, buildArgs: { A: 'hidden' }, labels: { '-a b': '$c' } }),
  );

  expect([engine.description, digest]).toEqual(['docker (buildx)', digestOf('a')]);
  expect(calls().map((args) => args.filter((arg) => !/^--[\w-]*file=/.test(arg)))).toEqual([
    [
      ...['buildx', 'build', '--progress=plain', '--builder=far', '--build-arg=A'],
      ...[
        '--platform=linux/amd64,linux/arm64',
        '--network=none',
        '--secret=id=token,env=TOKEN',
        '--ssh=default',
      ],
      ...[
        '--build-context=docs=../docs',
        '--provenance=mode=max',
        '--sbom=true',
        '--output=type=image,push=true',
      ],
      ...['--target=app', `--tag=${API}:fp-rc-1`, '--label=-a b=$c', '--cache-from=type=gha'],
      ...['--cache-to=type=gha,mode=max', '--no-cache', '--ulimit=nofile=64', '/workspace'],
    ],
  ]);
  await expect(engine.check(request({ push: false }))).rejects.toThrow('no daemon');
  await expect(engine.check(request({ options: { builder: 'unknown' } }))).rejects.toThrow(
    'no builder "unknown"',
  );
});

test('the registry cache reads each scope and writes the first, over plain HTTP only where allowed', async () => {
  const { release, calls } = await standInBuildx(
    { driver: 'docker-container' },
    { insecureHosts: ['Plain.example'] },
  );
  for (const host of ['registry.example', 'plain.example']) {
    await release(
      request({
        repository: repositoryOf(host, '', 'api'),
        options: { cache: true },
        cacheScopes: ['pr', 'rc'],
      }),
    );
  }
  const [secure, plain] = calls();
  const cache = 'type=registry,ref=registry.example/api:cache';
  expect(secure.filter((arg) => /^--(cache|provenance)/.test(arg))).toEqual([
    '--provenance=false',
    `--cache-from=${cache}-pr`,
    `--cache-from=${cache}-rc`,
    `--cache-to=${cache}-pr,mode=max,image-manifest=true,oci-mediatypes=true,ignore-error=true`,
  ]);
  expect(
    [secure, plain].map((args) => args.filter((arg) => arg.includes('registry.insecure=true')).length),
  ).toEqual([0, 4]);
});

test("the daemon's builder leaves the push to Docker, and caches each stage in an image", async () => {
  const { release, calls } = await standInBuildx({ driver: 'docker' });
  expect(await release(request({ options: { cache: true }, dockerfile: { stages: ['deps'] } }))).toBe(
    digestOf('d'),
  );
  const builds = calls().filter(([command]) => command === 'buildx');
  expect(
    builds.map((args) => ['target', 'cache-from', 'cache-to'].flatMap((flag) => named(args, flag))),
  ).toEqual([
    ['--target=deps', `--cache-from=${API}:cache-rc__deps`],
    [`--cache-from=type=registry,ref=${API}:cache-rc`],
    ['--target=deps', '--cache-to=type=inline'],
    ['--cache-to=type=inline'],
  ]);
  expect(
    calls()
      .filter(([command]) => command === 'push')
      .map(([, name]) => name),
  ).toEqual(['fp-rc-1', 'cache-rc__deps', 'cache-rc'].map((tag) => `${API}:${tag}`));
});

test('the containerd store holds several platforms, and knows the image by its manifest', async () => {
  const { release, calls } = await standInBuildx({ driver: 'docker', containerd: true });
  await release(request({ options: { platforms: TWO, provenance: true } }));
  expect(calls()[1]).toEqual(['tag', digestOf('a'), `${API}:fp-rc-1`]);
});

test('an image that is not pushed is loaded, and writes no cache', async () => {
  const { engine, calls } = await standInBuildx({ driver: 'docker-container' });
  await engine.build(request({ push: false, options: { cache: true } }), { output() {}, step() {} });
  const [args] = calls();
  expect(args).toEqual(expect.arrayContaining(['--load', `--tag=${API}:fp-rc-1`, `--tag=${API}:local`]));
  expect([...named(args, 'output'), ...named(args, 'cache-to')]).toEqual([]);
});

test.each([
  [
    { driver: 'docker' },
    { options: { platforms: TWO, sbom: true } },
    'several "platforms" or the option "sbom"',
  ],
  [{ driver: 'docker' }, { options: { cache: { to: ['type=gha'] } } }, 'writing a cache to "type=gha"'],
  [{ driver: 'docker' }, { options: { network: 'ci' } }, 'the network "ci"'],
  [{ driver: 'remote' }, { options: { platforms: TWO }, push: false }, 'Push the image'],
  [
    { driver: 'remote' },
    { dockerfile: { features: ['heredoc', 'COPY --parents'] } },
    "support the Dockerfile's COPY --parents.",
  ],
  [
    { driver: 'remote', without: ['provenance', 'sbom'] },
    { options: { provenance: true } },
    'Update buildx.',
  ],
])('%j refuses %j', async (setup, changes, message) => {
  const { release, calls } = await standInBuildx(setup);
  const error = await release(request(changes)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toContain(message);
  expect(calls()).toEqual([]);
});

test('a buildx from before attestations is not told to leave them out', async () => {
  const { release } = await standInBuildx({ driver: 'remote', without: ['provenance', 'sbom'] });
  expect(await release(request({ options: { provenance: false } }))).toBe(digestOf('a'));
});

test('plain HTTP through the daemon needs its consent, by name or by network', async () => {
  const insecureHosts = ['192.0.2.1:5000', '198.51.100.7:5000', '192.0.2.2:5000'];
  const { engine } = await standInBuildx({ driver: 'docker' }, { insecureHosts });
  const check = (host) =>
    engine.check(request({ repository: repositoryOf(host, '', 'api') })).catch((error) => error.message);
  expect(await Promise.all(insecureHosts.map(check))).toEqual([
    undefined,
    undefined,
    expect.stringContaining('insecure-registries'),
  ]);
});

test('a push that timed out is repeated, and a RUN that did is not', async () => {
  const faults = ['ERROR: process "curl" failed: timeout', 'ERROR: failed to push api: i/o timeout'];
  const { release, calls } = await standInBuildx({ driver: 'remote', faults });
  await expect(release(request())).rejects.toThrow('process "curl"');
  expect(await release(request())).toBe(digestOf('a'));
  expect(calls()).toHaveLength(3);
});

test('a push that took another image is made again, but not for ever', async () => {
  const { release } = await standInBuildx({ driver: 'docker', strayDigests: Array(4).fill(digestOf('e')) });
  await expect(release(request())).rejects.toThrow('another process');
  expect(await release(request())).toBe(digestOf('d'));
});
