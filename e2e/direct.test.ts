import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { lab } from './lab/current.js';
import { freePort, run, runContainer, withDockerScript, withScript } from './lab/index.js';
import { errorReply, type Proxy, startProxy } from './lab/proxy.js';
import { gate, nameOf, proxied, rc, source, workspace } from './release.fixture.js';
import { type Files, outcomes, type Repo } from './workspaces/repo.js';
import { makeNxRepo, services } from './workspaces/services.js';

const direct = (names: string[], files: Files = {}, options: object = {}): Promise<Repo> =>
  workspace(names, { 'lerna-docker.json': { direct: true, ...options }, ...files });

const onBase = (name: string, base: string = lab.baseImage, flags: string = ''): Files => ({
  [`docker/${name}.Dockerfile`]: `FROM ${base}\nCOPY ${flags} packages/${name} /app\nWORKDIR /app\nCMD ["cat", "index.js"]\n`,
});

const outputOf = (repo: Repo, image: string, version: string, command?: string[]): Promise<string> =>
  runContainer(lab, `${repo.repository(image)}:${version}`, { command });

/** Gives a function that tells whether anything has started `docker`. */
function watchEngine(repo: Repo): () => boolean {
  const mark = join(repo.dir, '.git/engine');
  repo.env = withDockerScript(lab, repo.env, `touch ${mark}`);
  return () => existsSync(mark);
}

/** The digests of the blobs that were sent or fetched, each as often as it was. */
function transfers({ requests }: Proxy, method: 'PUT' | 'GET'): string[] {
  return requests
    .filter((request) => request.method === method && request.path.includes('/blobs/'))
    .map(({ path }) => /sha256:\w+/.exec(decodeURIComponent(path))![0]);
}

async function layersOf(reference: string): Promise<string[]> {
  const text = await run('docker', ['buildx', 'imagetools', 'inspect', '--raw', reference], { env: lab.env });
  return JSON.parse(text).layers.map(({ digest }) => digest);
}

describe.concurrent('a direct release', () => {
  test('starts no engine, leaves no file, and gives images that run', async () => {
    const repo = await direct(['a', 'b'], {
      ...onBase('a'),
      'docker/b.Dockerfile': 'FROM a\nCOPY --chown=nobody packages/b .\n',
    });
    const usedEngine = watchEngine(repo);
    repo.env.TMPDIR = await mkdtemp(join(lab.dir, 'tmp-'));
    expect((await repo.json()).images).toMatchObject(Array(2).fill({ direct: true, version: rc(0) }));
    expect([usedEngine(), readdirSync(repo.env.TMPDIR).filter((name) => name.startsWith('lerna'))]).toEqual([
      false,
      [],
    ]);
    expect(await outputOf(repo, 'a', rc(0))).toBe('// a');
    expect(await outputOf(repo, 'b', rc(0), ['sh', '-c', 'cat index.js; stat -c %U index.js'])).toBe(
      '// b\nnobody',
    );
    expect(await repo.labels('a', rc(0))).toHaveProperty(['org.opencontainers.image.revision']);
    // The way of building does not count.
    expect(outcomes(await repo.json(['--no-direct']))).toEqual({ a: 'unchanged', b: 'unchanged' });
  });

  test('works as a task of Nx', async () => {
    const repo = await makeNxRepo({
      ...services('a', 'b'),
      ...onBase('a'),
      'docker/b.Dockerfile': 'FROM a\nCOPY packages/b .\n',
      'lerna-docker.json': { direct: true },
    });
    const usedEngine = watchEngine(repo);
    const { status, all } = await repo.npx('nx', ['run-many', '-t', 'docker-release']);
    expect([status, usedEngine(), all]).toEqual([
      0,
      false,
      expect.stringContaining('direct, with no engine'),
    ]);
    expect(await outputOf(repo, 'b', (await repo.versions('b'))[0]!)).toBe('// b');
  });

  test('plans which images need the engine, says why, and builds each its own way', async () => {
    const repo = await direct(
      ['a', 'b', 'c', 'd'],
      {
        'docker/a.Dockerfile': `FROM ${lab.baseImage}\nRUN --network=none echo ran > /ran\n`,
        'docker/b.Dockerfile': 'FROM a\nCOPY packages/b /app\n',
      },
      { images: { c: { engineArgs: ['--no-cache'] }, d: { direct: false } } },
    );
    const ways = [
      { direct: false, engineReason: 'line 2: RUN runs a command' },
      { direct: true },
      { direct: false, engineReason: '"engineArgs" is set' },
      {},
    ];
    const waysIn = async (args: string[]) =>
      (await repo.json(args)).images.map(({ direct, engineReason }) => ({ direct, engineReason }));
    expect(await waysIn(['plan'])).toEqual(ways);
    expect((await repo.cli(['plan'])).all).toMatch(/needs the engine: line 2: RUN[^]*direct, with no engine/);
    expect((await waysIn(['plan', '--no-push']))[1]!.engineReason).toContain('not pushed');
    expect(await waysIn([])).toEqual(ways);
    expect(await outputOf(repo, 'b', rc(0), ['cat', '/ran', '/app/index.js'])).toBe('ran\n// b');
  });

  test('leaves to the engine a base that has another name on each platform', async () => {
    const options = { platforms: ['linux/amd64', 'linux/arm64'], trackBase: false };
    const repo = await direct(['a'], onBase('a', `${lab.baseImage}-$TARGETARCH`), options);
    expect((await repo.json(['plan'])).images[0]!.engineReason).toContain('another image on each platform');
  });

  test('fails before any build where an image needs an engine and there is none', async () => {
    const repo = await direct(['a', 'b'], { 'docker/b.Dockerfile': 'FROM scratch\nADD packages/b /\n' });
    const env = { DOCKER_HOST: `unix://${join(lab.dir, 'no-engine.sock')}` };
    expect(await repo.cli(['--engine=docker'], { env })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('b needs the engine: line 2: ADD is not supported.'),
    });
    expect(await repo.tags('a')).toEqual([]);
  });

  test('hands an image to the engine, with a warning, for what only its files show', async () => {
    const repo = await direct(['a'], onBase('a'));
    await run('mkfifo', [join(repo.dir, 'packages/a/pipe')]);
    const { images, warnings } = await repo.json();
    expect(images).toMatchObject([{ direct: false, version: rc(0) }]);
    expect(warnings).toEqual([
      expect.stringMatching(/^a needs the engine after all: line 2: packages\/a\/pipe is/),
    ]);
    expect(await outputOf(repo, 'a', rc(0), ['stat', '-c', '%F', 'pipe'])).toBe('fifo');
  });

  test('names the line whose source is missing', async () => {
    const repo = await direct(['a'], { 'docker/a.Dockerfile': 'FROM scratch\nCOPY lerna.json absent /\n' });
    expect(await repo.cli()).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Cannot build a: line 2: absent is not there to copy.'),
    });
  });

  test('makes one index of several platforms, at once or a runner for each', async () => {
    const platforms = ['linux/amd64', 'linux/arm64'];
    const repo = await direct(
      ['a', 'b'],
      { 'docker/b.Dockerfile': 'FROM a\nCOPY packages/b /b\n' },
      { platforms },
    );
    const usedEngine = watchEngine(repo);
    await repo.json();
    await repo.edit(source('a'));
    for (const platform of platforms) await repo.json(['--only-platform', platform]);
    await repo.json(['finalize']);
    for (const version of [rc(0), rc(1)]) {
      const args = ['buildx', 'imagetools', 'inspect', '--raw', `${repo.repository('b')}:${version}`];
      const { manifests } = JSON.parse(await run('docker', args, { env: lab.env }));
      expect(manifests.map(({ platform }) => `${platform.os}/${platform.architecture}`)).toEqual(platforms);
    }
    expect(usedEngine()).toBe(false);
  });
});

describe.concurrent('the layers of a direct release', () => {
  test('are mounted from a base in the same registry, which --link does not even fetch', async (context) => {
    const repo = await direct(['a']);
    const proxy = await proxied(repo, context);
    await repo.commit(onBase('a', lab.baseImage.replace(lab.registry, proxy.host), '--link'));
    await repo.json();
    const [base] = await layersOf(lab.baseImage);
    expect([...transfers(proxy, 'GET'), ...transfers(proxy, 'PUT')]).not.toContain(base);
    expect(await outputOf(repo, 'a', rc(0))).toBe('// a');
  });

  test('are fetched once from a base in another registry, and sent once', async (context) => {
    const far = await startProxy(lab.registry);
    context.onTestFinished(() => far.stop());
    const names = ['a', 'b', 'c'];
    const repo = await direct(
      names,
      Object.assign({}, ...names.map((name) => onBase(name, lab.baseImage.replace(lab.registry, far.host)))),
    );
    const proxy = await proxied(repo, context);
    await repo.json();
    const [base] = await layersOf(lab.baseImage);
    expect(transfers(far, 'GET').filter((digest) => digest === base)).toHaveLength(1);
    expect(transfers(proxy, 'PUT').filter((digest) => digest === base)).toHaveLength(1);
    expect(await outputOf(repo, 'c', rc(0))).toBe('// c');
  });

  test('are read from a mirror where their own registry does not answer', async () => {
    const absent = `127.0.0.1:${await freePort()}`;
    const repo = await direct(['a'], onBase('a', lab.baseImage.replace(lab.registry, absent)), {
      engine: 'podman',
    });
    repo.env.CONTAINERS_REGISTRIES_CONF = join(repo.dir, '.git/registries.conf');
    repo.write({
      '.git/registries.conf': `[[registry]]\nlocation = "${absent}"\n[[registry.mirror]]\nlocation = "${lab.registry}"\n`,
    });
    expect((await repo.json()).images).toMatchObject([{ direct: true }]);
    expect(await outputOf(repo, 'a', rc(0))).toBe('// a');
  });

  test('are the same from another checkout, so that only one that changed is sent', async (context) => {
    const large = randomBytes(3_500_000);
    const first = await direct(['a'], {
      'docker/a.Dockerfile': `FROM ${lab.baseImage}\nCOPY packages/lib /lib/\nCOPY packages/a /a/\n`,
      'packages/lib/large': large,
    });
    const proxy = await proxied(first, context);
    await first.json();
    const second = await first.clone();
    await second.edit(source('a'));
    proxy.requests.length = 0;
    await second.json();
    const [before, after] = await Promise.all(
      [0, 1].map((at) => layersOf(`${first.repository('a')}:${rc(at)}`)),
    );
    expect(after!.filter((digest) => !before!.includes(digest))).toEqual([after![2]]);
    expect(transfers(proxy, 'PUT').filter((digest) => after!.includes(digest))).toEqual([after![2]]);
    expect(await outputOf(first, 'a', rc(1), ['sha256sum', '/lib/large'])).toContain(
      createHash('sha256').update(large).digest('hex'),
    );
  });

  test('are taken from the newest version where they hold the same, unless it has lost them or the run is forced', async (context) => {
    const text = Array.from({ length: 9000 }, (_, at) => at ** 2).join();
    const repo = await direct(['a'], {
      'docker/a.Dockerfile': `FROM ${lab.baseImage}\nCOPY packages/lib /lib/\nCOPY packages/a /a/\n`,
      'packages/lib/text': text,
    });
    const proxy = await proxied(repo, context);
    // Each run compresses as another zlib might, so a layer that is packed gets a new digest.
    repo.env.NODE_OPTIONS = `--require=${join(repo.dir, '.git/zlib.cjs')}`;
    const release = async (level: number, ...flags: string[]) => {
      const patch = `const zlib = require('zlib'), { deflateRaw } = zlib;
        zlib.deflateRaw = (block, options, done) => deflateRaw(block, { ...options, level: ${level} }, done);`;
      repo.write({ '.git/zlib.cjs': patch });
      await repo.commit({ [source('a')]: `// ${level}\n` });
      const version = (await repo.json(flags)).version!;
      expect(await outputOf(repo, 'a', version, ['cat', '/lib/text', '/a/index.js'])).toBe(
        `${text}// ${level}`,
      );
      return (await layersOf(`${repo.repository('a')}:${version}`))[1]!;
    };
    const first = await release(0);
    expect([await release(1), await release(2)]).toEqual([first, first]);
    const forced = await release(3, '--force');
    expect(forced).not.toBe(first);
    proxy.intercept = ({ path }) => (path.endsWith(forced) ? errorReply(404, 'BLOB_UNKNOWN') : undefined);
    expect([first, forced]).not.toContain(await release(9));
  });

  test('are sent again after a dropped connection, a busy registry and a refused mount', async (context) => {
    const repo = await direct(['a', 'b'], { ...onBase('a'), ...onBase('b') });
    const proxy = await proxied(repo, context);
    const faults = ['drop' as const, errorReply(503, 'UNAVAILABLE')];
    proxy.intercept = (request) =>
      request.path.includes('mount=')
        ? errorReply(403, 'DENIED')
        : /^PUT . upload/.test(nameOf(request))
          ? faults.shift()
          : undefined;
    await repo.json();
    expect(faults).toEqual([]);
    expect([await outputOf(repo, 'a', rc(0)), await outputOf(repo, 'b', rc(0))]).toEqual(['// a', '// b']);
  });

  test('are checked by their digests, on the way out and on the way in', async (context) => {
    const repo = await direct(['a']);
    const proxy = await proxied(repo, context);
    await repo.commit(onBase('a', lab.baseImage.replace(lab.registry, proxy.host)));
    const [base] = await layersOf(lab.baseImage);
    const spoilt = (body: Buffer): Buffer => Buffer.from(body).fill(1, 20, 30);
    proxy.intercept = (request, forward) =>
      nameOf(request) === 'PUT a upload' ? forward({ body: spoilt(request.body) }) : undefined;
    expect(await repo.cli()).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/Cannot push to .*digest/),
    });
    proxy.intercept = async ({ method, path }, forward) => {
      const reply = await forward();
      return method === 'GET' && path.endsWith(base!)
        ? { ...reply, body: spoilt(reply.body as Buffer) }
        : reply;
    };
    expect(await repo.cli()).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`other content for ${base}`),
    });
    expect(await repo.tags('a')).toEqual([]);
  });
});

describe.concurrent('an edit while a direct build reads the files', () => {
  /** Edits a file while the base is fetched, before any is read. */
  async function releaseEdited(repo: Repo, proxy: Proxy) {
    await repo.commit(onBase('a', lab.baseImage.replace(lab.registry, proxy.host)));
    const [base] = await layersOf(lab.baseImage);
    const fetching = gate();
    proxy.intercept = (request) =>
      request.method === 'GET' && request.path.endsWith(base!) ? fetching.wait() : undefined;
    const ended = repo.cli();
    await fetching.reached;
    repo.write({ [source('a')]: '// x\n' });
    fetching.open();
    return ended;
  }

  test('fails the run, which leaves no tag', async (context) => {
    const repo = await direct(['a']);
    const ran = await releaseEdited(repo, await proxied(repo, context));
    expect(ran).toMatchObject({ status: 1, stderr: expect.stringContaining('changed while it was built') });
    expect(await repo.tags('a')).toEqual([]);
  });

  test('is not released where it is undone before the build ends', async (context) => {
    const repo = await direct(['a']);
    // Git is first asked again once the layer is packed.
    const undo = `case "$*" in *' status '*) grep -q x ${source('a')} && echo '// a' > ${source('a')} ;; esac`;
    repo.env = withScript(lab, repo.env, 'git', undo);
    const { all } = await releaseEdited(repo, await proxied(repo, context));
    expect(all.match(/^a \| building$/gm)).toHaveLength(2);
    expect(await outputOf(repo, 'a', rc(0))).toBe('// a');
  });
});
