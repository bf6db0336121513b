import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { lab } from '../lab/current.js';
import { run, startBuilder } from '../lab/index.js';
import { errorReply } from '../lab/proxy.js';
import {
  BUILDX,
  envFor,
  folderWith,
  imageAt,
  newRepository,
  open,
  registryProxy,
  startKind,
  tagsOf,
} from './engine.fixture.js';

const FROM = `FROM ${lab.baseImage}`;
const TINY = 'FROM scratch\nCOPY a /';
const RANDOM = `${FROM}\nRUN cat /proc/sys/kernel/random/uuid > /installed`;
const BY_PLATFORM = 'FROM scratch\nARG TARGETARCH\nCOPY $TARGETARCH /arch';
const TWO = ['linux/amd64', 'linux/arm64'];
const files = { a: randomUUID(), amd64: 'amd64', arm64: 'arm64' };

/** What each platform's image holds as its architecture. */
async function architecturesIn({ path, manifest }) {
  const read = async ({ digest, platform }) => [
    platform.architecture,
    await (await imageAt(path, digest)).read('arch'),
  ];
  return Object.fromEntries(await Promise.all(manifest.manifests.map(read)));
}

describe.each(BUILDX)('%s', (kind) => {
  test('builds syntax that a BuildKit of unknown version knows', async () => {
    const { release } = await open(kind, { files });
    const dockerfile = { features: ['COPY --chmod', 'heredoc'] };
    const image = await release('FROM scratch\nCOPY --chmod=600 a /\nCOPY <<END /b\nhello\nEND', {
      dockerfile,
    });
    expect(await image.read('b')).toBe('hello\n');
  });

  test('shows the output of the step that failed, not of one that ran beside it', async () => {
    const { release } = await open(kind);
    const text = [
      `${FROM} AS noisy\nRUN for n in $(seq 3000); do echo noise; usleep 10000; done`,
      `${FROM} AS broken\nRUN echo the $((6 * 7))nd fault; sleep 1; false`,
      'FROM scratch\nCOPY --from=noisy /bin /a\nCOPY --from=broken /bin /b',
    ];
    const { message } = await release(text.join('\n')).catch((error) => error);
    expect(message).toMatch(/\[broken 2\/2\] RUN echo.*\n +the 42nd fault\n.*exit code: 1$/);
  });

  test('does not repeat a RUN that timed out', async () => {
    const { release, lines } = await open(kind);
    await expect(release(`${FROM}\nRUN echo failed to push: i/o timeout; false`)).rejects.toThrow(
      'exit code: 1',
    );
    expect(lines.join()).not.toContain('trying again');
  });

  test('writes a further output of engineArgs, and pushes nothing under its tag early', async () => {
    const { request, build, root } = await open(kind, { files });
    const [out, extra] = [folderWith({}), newRepository()];
    const engineArgs = [
      '--push',
      '-t',
      `${extra.name}:own`,
      `--output=type=local,dest=${out}`,
      '--metadata-file',
      'built.json',
    ];
    const wanted = request(TINY, { options: { engineArgs } });
    const built = await build(wanted);
    expect([await tagsOf(wanted.repository), await tagsOf(extra), readdirSync(out)]).toEqual([
      [],
      ['own'],
      ['a'],
    ]);

    const digest = await built.push();

    expect(await (await imageAt(wanted.repository.path, digest)).read('a')).toBe(files.a);
    expect(await tagsOf(wanted.repository)).toEqual(['fp-rc-1']);
    expect(readFileSync(join(root, 'built.json'), 'utf8')).toContain('containerimage.digest');
  });

  test("leaves the ID in buildx's own settings as it is", async () => {
    const { release, env } = await open(kind, { files });
    const id = join(env.BUILDX_CONFIG ?? join(`${env.DOCKER_CONFIG}`, 'buildx'), '.buildNodeID');
    await run('docker', ['buildx', 'build', '--file=/dev/null', folderWith({})], { env }).catch(
      () => undefined,
    );
    const before = readFileSync(id, 'utf8');
    await release(TINY);
    expect(readFileSync(id, 'utf8')).toBe(before);
  });
});

describe.each(['containerd', 'remote'] as const)('%s', (kind) => {
  test('makes one index of several platforms', async () => {
    const { release } = await open(kind, { files });
    const index = await release(BY_PLATFORM, { options: { platforms: TWO } });
    expect(await architecturesIn(index)).toEqual({ amd64: 'amd64', arm64: 'arm64' });
    expect((await imageAt(index.path, 'fp-rc-1')).digest).toBe(index.digest);
  });

  test('attaches provenance where it is asked for', async () => {
    const { release } = await open(kind, { files });
    const { manifest, path } = await release(TINY, { options: { provenance: 'mode=max' } });
    const attestation = await imageAt(path, manifest.manifests.at(-1).digest);
    expect(attestation.manifest.layers[0].annotations['in-toto.io/predicate-type']).toContain(
      'slsa.dev/provenance',
    );
  });

  test.each([
    [['--output=type=image,compression=zstd,force-compression=true,oci-mediatypes=true']],
    [['-o', 'type=registry,"name=a/b,a/c",compression=zstd,force-compression=true,oci-mediatypes=true']],
  ])('makes zstd layers with %j', async (engineArgs) => {
    const { release } = await open(kind, { files });
    const image = await release(`${FROM}\nCOPY a /`, { options: { engineArgs } });
    expect(image.manifest.layers.map(({ mediaType }) => mediaType)).toEqual(
      Array(2).fill('application/vnd.oci.image.layer.v1.tar+zstd'),
    );
    expect(await tagsOf(image)).toEqual(['fp-rc-1']);
  });

  test('writes cache.to and reads cache.from, in a registry and in a folder', async () => {
    const own = await startKind(kind, { own: true });
    const { release } = await open(kind, { env: own.env });
    const [reference, folder] = [`${newRepository().name}:layers`, folderWith({})];
    const install = async (cache) => {
      await own.empty();
      return (await release(RANDOM, { options: { cache } })).read('installed');
    };
    const installed = await install({ to: [reference, `type=local,dest=${folder}`] });
    expect(existsSync(join(folder, 'index.json'))).toBe(true);
    expect(await install({ from: [`type=registry,ref=${reference}`] })).toBe(installed);
    expect(await install({ from: [`type=local,src=${folder}`] })).toBe(installed);
    expect(await install({})).not.toBe(installed);
  });

  test('only warns where cache.to cannot be written, unless it says otherwise', async () => {
    const strict = await registryProxy();
    strict.intercept = () => errorReply(403, 'DENIED');
    const { release, lines } = await open(kind, { files });
    const to = `type=registry,ref=${strict.host}/cache:layers`;
    await release(TINY, { options: { cache: { to: [to] } } });
    expect(lines).toContainEqual(
      expect.stringMatching(/^Warning: Cannot write the layer cache \S+cache:layers: .*403/),
    );
    await expect(release(TINY, { options: { cache: { to: [`${to},ignore-error=false`] } } })).rejects.toThrow(
      '403',
    );
  });
});

test('the classic store writes cache.to into the image, and reads cache.from out of one', async () => {
  const own = await startKind('buildx', { own: true });
  const { release } = await open('buildx', { env: own.env });
  const first = await release(RANDOM, { options: { cache: { to: ['type=inline'] } } });
  await own.empty();
  const second = await release(RANDOM, {
    options: { cache: { from: [`${lab.registry}/${first.path}:fp-rc-1`] } },
  });
  expect(await second.read('installed')).toBe(await first.read('installed'));
});

describe('a builder outside the daemon', () => {
  test('is the one that "builder" names, and needs no daemon', async () => {
    const env = {
      ...(await envFor('remote')),
      DOCKER_HOST: `unix://${lab.dir}/no-engine.sock`,
      BUILDX_BUILDER: 'default',
    };
    const { engine, release, request, lines } = await open('remote', { env, files });
    await release(TINY, { options: { builder: 'far' } });
    expect(lines).toContainEqual(expect.stringContaining('"far" instance using remote driver'));
    await expect(engine.check(request(TINY, { push: false, options: { builder: 'far' } }))).rejects.toThrow(
      'no daemon',
    );
    await expect(engine.check(request(TINY, { options: { builder: 'unknown' } }))).rejects.toThrow(
      'no builder "unknown"',
    );
    expect(await engine.localImage(lab.baseImage)).toBeUndefined();
  });

  test('with a node for each platform writes no tag of its own, such as latest', async () => {
    const { env, stop } = await startBuilder(lab, TWO);
    onTestFinished(stop);
    const { request, build, release, lines } = await open('remote', { env, files });
    const wanted = request(BY_PLATFORM, { options: { platforms: TWO } });
    const built = await build(wanted);
    expect(lines).toContainEqual(expect.stringContaining('merging manifest list'));
    expect(await tagsOf(wanted.repository)).toEqual([]);

    const index = await imageAt(wanted.repository.path, await built.push());

    expect(await architecturesIn(index)).toEqual({ amd64: 'amd64', arm64: 'arm64' });
    expect([await tagsOf(index), await tagsOf(await release(TINY))]).toEqual([['fp-rc-1'], ['fp-rc-1']]);
  });
});
