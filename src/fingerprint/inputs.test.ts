import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { Options } from '../config/options.js';
import { ACME, type Files, link, manifest, nxJson, Sandbox, scratch } from '../workspace/sandbox.fixture.js';
import { SOURCES_LENGTH } from './parts.js';

const api = (...lines: string[]): Files => ({ 'docker/api.Dockerfile': scratch(...lines) });

describe('options', () => {
  const dockerfile = 'FROM scratch AS a\nARG SHA\nFROM scratch AS b\nARG UNUSED\nFROM a';
  const reasons = (flags: Options, before: Options = {}) => {
    const box = new Sandbox(ACME, { 'docker/api.Dockerfile': dockerfile, 'docker/web.Dockerfile': null });
    box.flags = before;
    return box.reasons(() => (box.flags = flags));
  };

  it('names a declared build argument, and the way to ignore it', async () => {
    expect(await reasons({ buildArgs: { SHA: 'b' } }, { buildArgs: { SHA: 'a' } })).toEqual({
      api: ['build argument SHA changed (add it to ignoreArgs if it should not release)'],
    });
  });

  it.each<Options>([
    { buildArgs: { SHA: '' } },
    { buildArgs: { SOURCE_DATE_EPOCH: '0' } },
    { target: 'a' },
    { platforms: ['linux/arm64'] },
    { context: 'pruned' },
    { context: 'project' },
    { provenance: true },
    { sbom: true },
    { engineArgs: ['--squash'] },
  ])('counts %j', async (flags) => {
    expect(Object.keys(await reasons(flags))).toEqual(['api']);
  });

  it.each<Options>([
    { buildArgs: { OTHER: 'a', UNUSED: 'a' } },
    { buildArgs: { SHA: 'a' }, ignoreArgs: ['SHA'] },
    { labels: { a: 'b' }, secrets: ['id=a,env=A'], cache: true, tags: ['latest'], network: 'host' },
    { registry: 'registry.example', imagePrefix: 'acme', prefix: 'pr', engine: 'podman' },
    { context: '.', platforms: [], engineArgs: [] },
  ])('does not count %j', async (flags) => {
    expect(await reasons(flags)).toEqual({});
  });

  it('counts an argument that only the ONBUILD of a parent declares', async () => {
    const box = new Sandbox(ACME, api('ONBUILD ARG MODE'), { 'docker/web.Dockerfile': 'FROM api' });
    expect(await box.reached(() => (box.flags = { buildArgs: { MODE: 'a' } }))).toBe('web');
  });
});

describe('git-ignored output', () => {
  const built = { 'packages/api/dist/main.js': '1' };
  const absentIn = async (box: Sandbox) => (await box.inputs()).api!.absent;

  it('counts where a source names it, less what is not sent', async () => {
    const box = new Sandbox(ACME, api('COPY packages/api/dist /app'), built, { '.dockerignore': '**/*.map' });
    expect(await box.reasons({ 'packages/api/dist/main.js.map': '' })).toEqual({});
    expect(await box.reasons({ 'packages/api/dist/main.js': '2' })).toEqual({
      api: ['packages/api/dist changed'],
    });
  });

  it.each<[string, Files]>([
    ['a source', api('COPY packages/api/dist /app')],
    ['a glob', api('COPY packages/api/dist/*.js /app/')],
    ['inputs', { 'nx.json': nxJson({ inputs: ['packages/api/dist/**'] }) }],
    [
      'the context',
      { ...api('COPY . .'), 'nx.json': nxJson({ images: { api: { context: '{projectRoot}/dist' } } }) },
    ],
    [
      'a source, beside a .gitkeep',
      {
        ...api('COPY packages/api/dist /app'),
        '.gitignore': '**/dist/*\n!.gitkeep',
        'packages/api/dist/.gitkeep': '',
      },
    ],
  ])(
    "is absent until built, with the fingerprint's first half the same, where %s names it",
    async (_, setup) => {
      const box = new Sandbox(ACME, { '.dockerignore': '**/node_modules' }, setup);
      expect(await absentIn(box)).toEqual(['packages/api/dist']);
      expect((await box.listing()).api!.notes).toEqual(['packages/api/dist counts, but is not built yet.']);
      const before = (await box.fingerprints()).api!;
      const after = (await box.write(built).fingerprints()).api!;
      expect(await absentIn(box)).toEqual([]);
      expect(after).not.toBe(before);
      expect(after.slice(0, SOURCES_LENGTH)).toBe(before.slice(0, SOURCES_LENGTH));
    },
  );

  it('is not absent because one of two sources matches nothing in it', async () => {
    const box = new Sandbox(ACME, api('COPY packages/api/dist packages/api/dist/*.map /app/'), built);
    expect(await absentIn(box)).toEqual([]);
    expect(await box.reached({ 'packages/api/dist/main.js': '2' })).toBe('api');
  });

  it('is not absent because a rule keeps it from the engine', async () => {
    const box = new Sandbox(ACME, api('COPY packages/api/dist /app'), built);
    expect(await box.reached({ '.dockerignore': 'packages/api/dist' })).toBe('api');
    expect(await absentIn(box)).toEqual([]);
  });

  it('does not excuse a missing context that git would see', async () => {
    await expect(new Sandbox(ACME, { 'nx.json': nxJson({ context: 'site' }) }).inputs()).rejects.toThrow(
      'The context of api, site, does not exist.',
    );
  });
});

describe('the lockfile', () => {
  const needing = (name: string, needs: string) => ({
    ...manifest(name),
    dependencies: { [needs]: '^1.0.0' },
  });
  const lockfile = (versions: Record<string, string> = {}) => ({
    lockfileVersion: 3,
    packages: {
      '': { workspaces: ['packages/*'], devDependencies: { lint: '^1.0.0' } },
      'packages/api': needing('api', 'server'),
      'packages/web': needing('web', 'view'),
      'node_modules/server': { version: '1.0.0', dependencies: { deep: '^1.0.0' } },
      ...Object.fromEntries(
        ['deep', 'view', 'lint'].map((name) => [
          `node_modules/${name}`,
          { version: versions[name] ?? '1.0.0' },
        ]),
      ),
    },
  });
  const locked = {
    'package-lock.json': lockfile(),
    'packages/api/package.json': needing('api', 'server'),
    'packages/web/package.json': needing('web', 'view'),
  };
  const entry = (options: object) => ({ 'nx.json': nxJson({ images: { api: options } }) });

  it.each<[string, Files, string, string]>([
    ['an indirect dependency', {}, 'deep', 'api'],
    ["the root's dependency", {}, 'lint', 'api web'],
    [
      "another service's dependency, though a source names the lockfile",
      api('COPY package-lock.json .'),
      'view',
      'web',
    ],
    ["another service's dependency under COPY . .", api('COPY . .'), 'view', 'web'],
    ['a dependency of a project that is copied whole', api('COPY packages/web .'), 'view', 'api web'],
    [
      'any dependency, where inputs names the lockfile',
      entry({ inputs: ['package-lock.json'] }),
      'view',
      'api web',
    ],
    ['any dependency, where the Dockerfile is not understood', api('COPY ${A^^} .'), 'view', 'api web'],
    [
      'any dependency of an image of no project that takes it',
      { ...entry({ project: null }), ...api('COPY *.json .') },
      'view',
      'api web',
    ],
    [
      'nothing of an image of no project that does not',
      { ...entry({ project: null }), ...api() },
      'lint',
      'web',
    ],
  ])('counts for just the right images: %s', async (_, setup, bumped, reached) => {
    const box = new Sandbox(ACME, locked, setup);
    expect(await box.reached({ 'package-lock.json': lockfile({ [bumped]: '1.0.1' }) })).toBe(reached);
  });

  it('counts whole, and says why, where it is not understood', async () => {
    const box = new Sandbox(ACME, locked, { 'package-lock.json': { lockfileVersion: 99 } });
    const { files, notes } = (await box.listing()).api!;
    expect(files).toContain('package-lock.json');
    expect(notes).toEqual([expect.stringMatching(/^All of package-lock.json counts: .*99/)]);
    expect(await box.reached({ 'package-lock.json': { lockfileVersion: 99, name: 'a' } })).toBe('api web');
  });
});

describe('the place of a workspace', () => {
  const setup = { ...api('COPY . .', 'COPY packages/tools/a /a'), 'packages/tools/a': link('index.js') };
  const below = (files: Files): Files =>
    Object.fromEntries(Object.entries(files).map(([path, content]) => [`my apps/é/${path}`, content]));
  const nested = (...layers: Files[]) => {
    const box = new Sandbox(...layers.map(below), { 'my apps/common.txt': '', 'my apps/other.txt': '' });
    box.root = join(box.dir, 'my apps/é');
    return box;
  };

  it('does not count: below the git root, behind a link, or with another history', async () => {
    const box = new Sandbox(ACME, setup);
    const expected = await box.fingerprints();
    expect(await nested(ACME, setup).fingerprints()).toEqual(expected);

    const other = new Sandbox({ 'unrelated.txt': '' }).commit({ 'unrelated.txt': null });
    cpSync(box.dir, other.dir, {
      recursive: true,
      verbatimSymlinks: true,
      filter: (path) => !path.endsWith('.git'),
    });
    expect(await other.fingerprints()).toEqual(expected);

    box.root = join(new Sandbox({ way: link(box.dir) }).dir, 'way');
    expect(await box.fingerprints()).toEqual(expected);
  });

  it('lets a context above it name files on both sides', async () => {
    const box = nested(ACME, api('COPY common.txt é/packages/tools /app/'), {
      'nx.json': nxJson({ images: { api: { context: '..' } } }),
    });
    expect(await box.reasons({ 'my apps/common.txt': '1' })).toEqual({ api: ['../common.txt changed'] });
    expect(await box.reasons(below({ 'packages/tools/a': '' }))).toEqual({ api: ['packages/tools changed'] });
    expect(
      await box.reasons({ 'my apps/other.txt': '1', ...below({ 'packages/models/dist/a': '' }) }),
    ).toEqual({});
  });

  it('counts a named context outside the repository by what is on disk', async () => {
    const outside = new Sandbox({ a: '1' });
    const box = new Sandbox(ACME, api('COPY --from=extra . /x'));
    box.flags = { buildContexts: { extra: outside.dir } };
    expect(await box.reached(() => outside.write({ a: '2' }))).toBe('api');
  });

  it('refuses a context that holds the whole repository', async () => {
    await expect(new Sandbox(ACME, { 'nx.json': nxJson({ context: '..' }) }).inputs()).rejects.toThrow(
      'Cannot tell what changed in the context ..: it holds the whole git repository',
    );
  });
});

describe('the listing', () => {
  it('names what counts, and no value of an argument', async () => {
    const box = new Sandbox(ACME, {
      'docker/api.Dockerfile':
        'FROM registry.example/node:22\nARG TOKEN\nCOPY tsconfig.json packages/api /app/',
    });
    box.flags = { buildArgs: { TOKEN: 'hidden', OTHER: '' }, sbom: true };
    expect((await box.listing()).api).toEqual({
      name: 'api',
      project: '@acme/api',
      dockerfile: 'docker/api.Dockerfile',
      projects: ['@acme/api', '@acme/common', '@acme/models'],
      files: [
        'docker/api.Dockerfile',
        ...['api', 'common', 'models'].flatMap((name) => [
          `packages/${name}/index.js`,
          `packages/${name}/package.json`,
        ]),
        'tsconfig.json',
      ],
      packages: [],
      buildArgs: ['TOKEN'],
      options: ['sbom'],
      variables: [],
      waived: [],
      waivedPackages: [],
      bases: ['registry.example/node:22'],
      notes: [],
    });
  });

  it('says that a glob of inputs matches nothing', async () => {
    const box = new Sandbox(ACME, { 'nx.json': nxJson({ inputs: ['tsconfig.json', 'cnofig/**'] }) });
    expect((await box.listing()).api!.notes).toEqual(['cnofig/**, in inputs, matches no file.']);
  });

  it('says why the whole context counts', async () => {
    const box = new Sandbox(ACME, { 'docker/api.Dockerfile': 'FROM registry.example/node\nCOPY $HOME/a .' });
    const { files, notes } = (await box.listing()).api!;
    expect(files).toEqual(expect.arrayContaining(['README.md', 'packages/tools/index.js']));
    expect(notes).toEqual([
      'The whole context counts, because of docker/api.Dockerfile: line 2: $HOME may come from the base image.',
    ]);
  });
});
