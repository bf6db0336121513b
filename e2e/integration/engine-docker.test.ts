import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { UsageError } from '../../src/errors/failure.js';
import { repositoryOf } from '../../src/registry/reference.js';
import { lab } from '../lab/current.js';
import { run, startEngine, withDockerScript } from '../lab/index.js';
import { envFor, folderWith, imageAt, newRepository, open, tagsOf } from './engine.fixture.js';

const TINY = 'FROM scratch\nCOPY a /';
const TWO = ['linux/amd64', 'linux/arm64'];
const files = { a: randomUUID() };

describe('what buildx would refuse is refused before the build', () => {
  test.each([
    ['buildx', { options: { platforms: TWO, sbom: true } }, 'several "platforms" or the option "sbom"'],
    ['buildx', { options: { provenance: true } }, 'the option "provenance"'],
    ['buildx', { options: { cache: { to: ['type=gha'] } } }, 'writing a cache to "type=gha"'],
    ['containerd', { options: { network: 'ci' } }, 'the network "ci"'],
    ['remote', { options: { platforms: TWO }, push: false }, 'Push the image'],
    ['remote', { localImages: ['runtime'] }, 'starting from runtime, which is in no registry'],
  ] as const)('%s, %j', async (kind, changes, message) => {
    const { engine, request } = await open(kind);
    const error = await engine.check(request(TINY, changes)).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(message);
  });

  test.each([
    ['buildx', { options: { provenance: 'disabled=true', cache: { to: ['type=inline,mode=min'] } } }],
    ['containerd', { options: { platforms: TWO }, push: false }],
  ] as const)('and no more: %s builds %j', async (kind, changes) => {
    const { request, build, steps } = await open(kind, { files });
    await build(request(TINY, changes));
    expect(steps).toContain('1/1 COPY a /');
  });

  test('plain HTTP through the daemon needs its consent, by name or by network', async () => {
    const own = await startEngine(lab, { insecureRegistries: ['192.0.2.1:5000', '198.51.100.0/24'] });
    onTestFinished(own.stop);
    // Nothing is sent to these: the check only reads the daemon's settings.
    const insecureHosts = ['192.0.2.1:5000', '198.51.100.7:5000', '192.0.2.2:5000'];
    const { engine, request } = await open('buildx', { env: own.env, insecureHosts });
    const check = (host) =>
      engine
        .check(request(TINY, { repository: repositoryOf(host, '', 'api') }))
        .catch((error) => error.message);
    expect(await Promise.all(insecureHosts.map(check))).toEqual([
      undefined,
      undefined,
      expect.stringContaining('insecure-registries'),
    ]);
  });
});

describe('a docker that is a script', () => {
  test('gets every call, and those are few', async () => {
    const log = join(folderWith({}), 'calls');
    const { release } = await open('buildx', {
      env: withDockerScript(lab, lab.env, `echo "$1 $2" >> ${log}`),
      files,
    });
    await release(TINY);
    expect(readFileSync(log, 'utf8')).toMatch(/^buildx inspect\nbuildx build\ntag \S+\npush \S+\n$/);
  });

  test('and answers as an old buildx does is not told of attestations', async () => {
    const old = `case "$*" in
      *--provenance*|*--sbom*) echo unknown flag; exit 1;;
      *--help) docker "$@" | grep -v -e --provenance -e --sbom; exit;;
      "buildx inspect") docker "$@" | sed 's/^BuildKit version:.*/Buildkit: v0.9.3/'; exit;;
    esac`;
    const { engine, release, request } = await open('buildx', {
      env: withDockerScript(lab, lab.env, old),
      files,
    });
    expect(await (await release(TINY)).read('a')).toBe(files.a);
    await expect(engine.check(request(TINY, { options: { provenance: true } }))).rejects.toThrow(
      'Update buildx.',
    );
    await expect(engine.check(request(TINY, { dockerfile: { features: ['heredoc'] } }))).rejects.toThrow(
      "Dockerfile's heredoc",
    );
  });
});

describe.each(['buildx', 'containerd'] as const)('%s', (kind) => {
  test('pushes again where the name came to mean another image, but not for ever', async () => {
    const other = `localhost/other-${randomUUID()}`;
    const turns = folderWith({ 1: '', 2: '', 3: '', 4: '' });
    const steal = `[ "$1" = push ] && turn=$(ls ${turns} | head -1) && [ "$turn" ] && rm ${turns}/$turn && docker tag ${other} "$2"`;
    const { release, env, root } = await open(kind, {
      env: withDockerScript(lab, await envFor(kind), steal),
      files,
    });
    await run('docker', ['build', '--tag', other, folderWith({ Dockerfile: TINY, a: 'other' })], {
      env,
      cwd: root,
    });

    await expect(release(TINY)).rejects.toThrow('another process');
    const image = await release(TINY);

    expect(await (await imageAt(image.path, 'fp-rc-1')).read('a')).toBe(files.a);
    expect(await tagsOf(image)).toEqual(['fp-rc-1']);
  });

  test('knows a local image by its configuration, and by the registries that it has been in', async () => {
    const { engine, env } = await open(kind);
    const repository = newRepository();
    const name = `${repository.name}:base`;
    const build = async (a: string) => {
      await run('docker', ['build', '--tag', name, folderWith({ Dockerfile: TINY, a })], { env });
      return engine.localImage(name);
    };
    const content = randomUUID();
    const edited = await build('other');
    const first = await build(content);
    expect(await build(content)).toEqual({ id: first?.id, repoDigests: [] });
    expect(edited?.id).not.toBe(first?.id);

    await run('docker', ['push', name], { env });
    const pushed = await imageAt(repository.path, 'base');
    const { manifest } = pushed.manifest.manifests
      ? await imageAt(repository.path, pushed.manifest.manifests[0].digest)
      : pushed;
    const known = { id: manifest.config.digest, repoDigests: [`${repository.name}@${pushed.digest}`] };
    expect([first?.id, await engine.localImage(name)]).toEqual([known.id, known]);
    await run('docker', ['rmi', name], { env });
    await run('docker', ['pull', name], { env });
    expect(await engine.localImage(name)).toEqual(known);
  });
});

test('a local image of several platforms changes with each of them, whatever other tags its name has', async () => {
  const { engine, env } = await open('containerd');
  const { name } = newRepository();
  for (const tag of ['1', 'z'])
    await run('docker', ['build', '--tag', `${name}:${tag}`, folderWith({ Dockerfile: TINY, a: tag })], {
      env,
    });
  const build = async (arm64: string) => {
    const context = folderWith({
      Dockerfile: 'FROM scratch\nARG TARGETARCH\nCOPY $TARGETARCH /',
      amd64: '',
      arm64,
    });
    await run('docker', ['build', '--tag', name, '--platform', TWO.join(), context], { env });
    return (await engine.localImage(name))?.id;
  };
  const first = await build('one');
  expect(await build('one')).toBe(first);
  expect(await build('two')).not.toBe(first);
});
