import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, readlinkSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { findEngine } from '../../src/engine/find.js';
import { Failure, UsageError } from '../../src/errors/failure.js';
import { createRegistry } from '../../src/registry/client.js';
import { lab } from '../lab/current.js';
import { run } from '../lab/index.js';
import { envFor, folderWith, imageAt, isBuildx, isDocker, kinds, open, tagsOf } from './engine.fixture.js';

const FROM = `FROM ${lab.baseImage}`;
const ODD = [
  'two  words',
  `"double" 'single'`,
  '$HOME ${X:-y} `id`',
  'one\ntwo',
  '--help',
  'a\\b\\',
  'é=✓,#',
  '',
];

const tree = (root: string) => readdirSync(root, { recursive: true }).sort();

/** Has scratch folders made where the test can see that they are gone. */
function watchScratch() {
  const folder = folderWith({});
  vi.stubEnv('TMPDIR', folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  return folder;
}

describe.each(kinds)('%s', (kind) => {
  let env: NodeJS.ProcessEnv;
  beforeAll(async () => void (env = await envFor(kind)));

  test('pushes a plain manifest, gives its digest, reports steps and leaves no file behind', async () => {
    const scratch = watchScratch();
    const { engine, release, steps, root } = await open(kind, { env, files: { a: 'a' } });
    const image = await release(`${FROM}\nCOPY a /a\nHEALTHCHECK CMD true`);

    const names = { legacy: 'docker (legacy builder)', 'old client': 'docker (BuildKit)' };
    expect(engine.description).toBe(isBuildx(kind) ? 'docker (buildx)' : (names[kind] ?? kind));
    expect((await imageAt(image.path, 'fp-rc-1')).digest).toBe(image.digest);
    expect((await image.config()).config.Healthcheck.Test).toEqual(['CMD-SHELL', 'true']);
    expect(steps).toContainEqual(expect.stringMatching(/^2\/\d COPY a \/a$/));
    expect([tree(scratch), tree(root)]).toEqual([[], ['a']]);
  });

  test('is sent the folder less the ignored and the omitted, whichever ignore files lie around', async () => {
    const omit = ['[id]', '(app)', 'a+b', '*', 'q?', '{x}', 'a|b', '^c', 'b\\s', '$d', 'end ', 'n\nl'].map(
      (name) => `p/${name}`,
    );
    const kept = ['i', 'app', 'aab', 'qq', 'a', 'end', 'x'.repeat(120)].map((name) => `p/${name}/f`);
    const files = {
      '.dockerignore': 'kept\n*.md\n',
      '.containerignore': 'p\n',
      kept: '',
      'logs/keep': '',
      'logs/drop': '',
    };
    const left = [...omit, '!top', '#top'];
    for (const path of [...kept, ...left.map((folder) => `${folder}/f`)]) files[path] = '';
    const { release, root } = await open(kind, { env, files });
    symlinkSync('../kept', join(root, 'p/link'));
    chmodSync(join(root, 'kept'), 0o750);
    const many = Array.from({ length: 2000 }, (_, index) => `packages/library-${index}`);

    const context = { ignore: 'logs\n!logs/keep\n!p/**/f', omit: [...left, ...many] };
    const app = join(await (await release('FROM scratch\nCOPY . /app', { context })).unpack(), 'app');

    const folders = kept.map((path) => path.slice(0, -2));
    const expected = ['.containerignore', '.dockerignore', 'kept', 'logs', 'logs/keep', 'p', 'p/link'];
    expect(tree(app)).toEqual([...expected, ...folders, ...kept].sort());
    expect(readFileSync(join(app, '.dockerignore'), 'utf8')).toBe(files['.dockerignore']);
    expect(readlinkSync(join(app, 'p/link'))).toBe('../kept');
    expect(statSync(join(app, 'kept')).mode & 0o777).toBe(0o750);
  });

  test.each([
    ['none', { a: '' }],
    ['one that is not in force', { a: '', '.dockerignore': 'a\n**/node_modules\n' }],
  ])('adds nothing of its own to a context whose .dockerignore is %s', async (_, files) => {
    const { release } = await open(kind, { env, files });
    const root = await (await release('FROM scratch\nCOPY . /app')).unpack();
    const copied = tree(join(root, 'app')).map((name) => [
      name,
      readFileSync(join(root, 'app', name), 'utf8'),
    ]);
    expect(Object.fromEntries(copied)).toEqual(files);
  });

  test('takes odd build arguments and labels as text', async () => {
    const buildArgs = {
      ...Object.fromEntries(ODD.map((value, index) => [`A${index}`, value])),
      DOCKER_HOST: 'x',
      HOME: '/y',
    };
    const labels = {
      ...Object.fromEntries(ODD.map((value, index) => [`l${index}`, value])),
      '-odd "$name"': '{"a":"$b"}',
    };
    const names = Object.keys(buildArgs);
    const { release } = await open(kind, { env });
    const print = `RUN printf '%s|' ${names.map((name) => `"$${name}"`).join(' ')} > /args`;

    const image = await release([FROM, `ARG ${names.join(' ')}`, print].join('\n'), { buildArgs, labels });

    expect(readFileSync(join(await image.unpack(), 'args'), 'utf8')).toBe(
      `${Object.values(buildArgs).join('|')}|`,
    );
    expect((await image.config()).config.Labels).toMatchObject(labels);
  });

  test('builds and labels the target, and no stage that it does not need', async () => {
    const { release } = await open(kind, { env, files: { a: '' } });
    const text = `${FROM} AS web\nCOPY absent /\n${FROM} AS files\nCOPY a /\nFROM scratch AS api\nCOPY --from=1 /a /\n${FROM}\nRUN false`;
    const changes = { options: { target: 'api' }, dockerfile: { stages: ['files'], targetEnd: 6 } };
    for (const labels of [{ once: '', revision: '1' }, { revision: "'2" }, { revision: "'3" }]) {
      const image = await release(text, { ...changes, labels });
      const { once, revision } = (await image.config()).config.Labels;
      expect({ once, revision }).toEqual(labels);
      expect(tree(await image.unpack())).toEqual(['a']);
    }
  });

  test('reuses layers unless the build is fresh', async () => {
    const { release } = await open(kind, { env });
    const text = `${FROM}\nRUN cat /proc/sys/kernel/random/uuid > /${randomUUID()}`;
    const layer = async (fresh: boolean) =>
      (await (await release(text, { fresh })).config()).rootfs.diff_ids.at(-1);
    const first = await layer(false);
    expect(await layer(false)).toBe(first);
    expect(await layer(true)).not.toBe(first);
  });

  test('keeps an image that is not pushed under its tag and under local', async () => {
    const { engine, request, build } = await open(kind, { env, files: { a: '' } });
    const wanted = request('FROM scratch\nCOPY a /', { push: false });
    expect(await engine.localImage(`${wanted.repository.name}:local`)).toBeUndefined();
    await build(wanted);
    const image = await engine.localImage(`${wanted.repository.name}:local`);
    expect(image?.id).toMatch(/^sha256:[a-f0-9]{64}$/);
    expect((await engine.localImage(`${wanted.repository.name}:fp-rc-1`))?.id).toBe(image?.id);
  });

  test('pushes its own image after another build has taken the name', async () => {
    const { engine, request, build } = await open(kind, { env, files: { a: '' } });
    const wanted = request('FROM scratch\nCOPY a /', { labels: { by: 'us' } });
    const ours = await build(wanted);
    await build({ ...wanted, push: false, labels: { by: 'them' } });
    expect(await tagsOf(wanted.repository)).toEqual([]);
    const digest = await ours.push();
    const pushed = await imageAt(wanted.repository.path, 'fp-rc-1');
    expect([pushed.digest, (await pushed.config()).config.Labels.by]).toEqual([digest, 'us']);
    if (isDocker(kind) && kind !== 'remote') {
      const local = await engine.localImage(`${wanted.repository.name}:fp-rc-1`);
      expect(local?.repoDigests).toContain(`${wanted.repository.name}@${digest}`);
    }
  });

  test("ends a failure with the engine's last lines", async () => {
    const scratch = watchScratch();
    const { release } = await open(kind, { env });
    const failure = await release(`${FROM}\nRUN seq 100; echo the $((6 * 7))nd fault; exit 3`).catch(
      (error) => error,
    );
    expect(failure).toBeInstanceOf(Failure);
    expect(failure.message).toMatch(/^Cannot build api: .*the 42nd fault/s);
    expect(tree(scratch)).toEqual([]);
  });

  test("shows a failed step's own last output, however long the instruction", async () => {
    const { release } = await open(kind, { env });
    const filler = Array.from({ length: 60 }, (_, at) => `  && true ${at} \\`);
    const text = [FROM, 'RUN true \\', ...filler, '  && echo the $((6 * 7))nd fault && false'].join('\n');
    await expect(release(text)).rejects.toThrow(/^ +the 42nd fault$/m);
  });

  test('stops a build, and what it runs, on abort', async () => {
    const scratch = watchScratch();
    const controller = new AbortController();
    const { release } = await open(kind, { env, signal: controller.signal });
    const sleep = `sleep ${200 + Math.random()}`;
    const isRunning = async () => (await run('ps', ['-eo', 'args'])).split('\n').includes(sleep);
    const building = release(`${FROM}\nRUN ${sleep}; true`);
    await expect.poll(isRunning, { timeout: 60_000 }).toBe(true);

    controller.abort(new Failure('Stopped.'));

    await expect(building).rejects.toThrow('Stopped.');
    await expect.poll(isRunning, { timeout: 20_000 }).toBe(false);
    // Podman ends at once on a signal, and leaves its working container.
    if (kind === 'buildah')
      expect(await run('buildah', ['containers', '--all', '--quiet'], { env })).toBe('');
    expect(tree(scratch)).toEqual([]);
  });

  const secrets = ['id=npmrc,src=.npmrc', 'id=token,env=TOKEN'];
  if (kind === 'legacy') {
    test('names all that it does not support', async () => {
      const { engine, request } = await open(kind, { env });
      const changes = {
        options: { secrets, platforms: ['linux/amd64', 'linux/arm64'] },
        dockerfile: { features: ['heredoc'] },
      };
      const error = await engine.check(request(FROM, changes)).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(UsageError);
      expect(error.message).toContain(
        `several "platforms", the option "secrets", or the Dockerfile's heredoc`,
      );
    });
  } else {
    test('forwards an SSH key as an agent', async () => {
      const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
      const files = { key: String(privateKey.export({ type: 'sec1', format: 'pem' })) };
      const { request, build, lines } = await open(kind, { env, files });
      const text = `${FROM}\nRUN --mount=type=ssh stat -c 'is a %F' $SSH_AUTH_SOCK`;
      await build(request(text, { options: { ssh: ['default=key'] }, fresh: true }));
      expect(lines).toContainEqual(expect.stringMatching(/is a socket$/));
    });

    test('mounts secrets, which reach no layer and no output', async () => {
      const [inFile, inVariable] = [randomUUID(), randomUUID()];
      const files = { '.npmrc': `//host/:_authToken=${inFile}\n` };
      const { release, lines } = await open(kind, { env: { ...env, TOKEN: inVariable }, files });
      const script = 'cd /run/secrets; cut -d= -f2 npmrc; cat token; echo; cat npmrc token | wc -c > /size';
      const image = await release(
        `${FROM}\nRUN --mount=type=secret,id=npmrc --mount=type=secret,id=token ${script}`,
        {
          options: { secrets },
          fresh: true,
          dockerfile: { features: ['RUN --mount'], binds: ['context', 'stage'] },
        },
      );

      expect(Number(readFileSync(join(await image.unpack(), 'size'), 'utf8'))).toBe(
        files['.npmrc'].length + 36,
      );
      expect(lines.filter((line) => line.endsWith('***'))).toHaveLength(2);
      const everything = [...lines, ...(await image.layers()), JSON.stringify(await image.config())].join();
      expect([everything.includes(inFile), everything.includes(inVariable)]).toEqual([false, false]);
    });
  }

  if (!isDocker(kind)) {
    test('makes one index of several platforms, every time', async () => {
      const { release, request, build, engine } = await open(kind, {
        env,
        files: { amd64: '', arm64: '', both: '' },
      });
      const text = 'FROM scratch\nCOPY both /\nARG TARGETARCH\nCOPY $TARGETARCH /';
      const changes = { options: { platforms: ['linux/amd64', 'linux/arm64'] }, labels: { a: 'b' } };
      const local = request(text, { ...changes, push: false });
      await build(local);
      await build(local);
      const list = JSON.parse(
        await run('buildah', ['manifest', 'inspect', `${local.repository.name}:local`], { env }),
      );
      expect(list.manifests).toHaveLength(2);

      const index = await release(text, { ...changes, repository: local.repository });

      expect((await imageAt(index.path, 'fp-rc-1')).digest).toBe(index.digest);
      expect(index.manifest.manifests.map(({ platform }) => platform.architecture).sort()).toEqual([
        'amd64',
        'arm64',
      ]);
      for (const { digest, platform } of index.manifest.manifests) {
        const image = await imageAt(index.path, digest);
        expect(tree(await image.unpack())).toEqual([platform.architecture, 'both']);
        expect((await image.config()).config.Labels.a).toBe('b');
      }
      expect(await run('podman', ['images'], { env })).not.toContain('lerna-docker-');
      await expect(engine.check(request(text, { options: { provenance: true } }))).rejects.toThrow(
        '"provenance"',
      );
    });
  }

  if (isBuildx(kind) || !isDocker(kind)) {
    test('copies from a named context', async () => {
      const { release } = await open(kind, { env, files: { 'shared/a': '' } });
      const image = await release('FROM scratch\nCOPY --from=extra a /', {
        options: { buildContexts: { extra: 'shared' } },
      });
      expect(tree(await image.unpack())).toEqual(['a']);
    });
  }
});

describe('finding an engine', () => {
  const options = { root: lab.dir, insecureHosts: [], registry: createRegistry({ env: lab.env }) };

  test('says so where none is installed', async () => {
    await expect(findEngine({ ...options, env: { PATH: folderWith({}) } })).rejects.toThrow(
      /no container engine answers.*docker is not installed.*podman is not installed.*buildah is not installed/s,
    );
  });

  test('passes over a stopped Docker, unless it is the one named', async () => {
    const env = await envFor('podman');
    expect((await findEngine({ ...options, env })).description).toBe('podman');
    await expect(findEngine({ ...options, env, name: 'docker' })).rejects.toThrow(
      /docker does not answer: .*no-engine/,
    );
  });

  test("knows Podman under Docker's name", async () => {
    const bin = folderWith({ docker: '#!/bin/sh\nexec podman "$@"\n' });
    chmodSync(join(bin, 'docker'), 0o755);
    const env = { ...(await envFor('podman')), PATH: `${bin}:${lab.env.PATH}` };
    expect((await findEngine({ ...options, env, name: 'docker' })).description).toBe('podman');
  });
});
