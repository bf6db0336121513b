import { describe, expect, it } from 'vitest';
import { type Files, link, mode, Sandbox } from '../../workspace/sandbox.fixture.js';
import { BUILT, contextOf, DOCKERFILE, installed, pathsOf } from './service.fixture.js';

const contextWith = async (...layers: Files[]) =>
  contextOf(await new Sandbox(installed(), BUILT, ...layers).workspace());
const pathsWith = async (...layers: Files[]) => pathsOf((await contextWith(...layers)).entries);

describe('a service context', () => {
  it('holds the packages apart from the code, and nothing for development or of this machine', async () => {
    const local = {
      'apps/api/.env': '',
      'apps/api/local.key': '',
      'apps/api/.npmrc': '',
      'apps/api/dist/a.tsbuildinfo': '',
    };
    expect(await pathsWith(local)).toEqual([
      'packages/node_modules/@acme/api -> ../../apps/api',
      'packages/node_modules/@acme/models -> ../../libs/models',
      'packages/node_modules/left/index.js',
      'packages/node_modules/left/package.json',
      'service/apps/api/dist/main.js',
      'service/apps/api/package.json',
      'service/apps/api/src/index.ts',
      'service/libs/models/dist/index.js',
      'service/libs/models/package.json',
      'service/libs/models/src/index.ts',
      'service/package.json',
      'service/stop-on-signal.cjs',
    ]);
  });

  it.each(['generated', './generated', '/generated'])(
    'holds what "files" lists as %s where the service is the root',
    async (listed) => {
      const sandbox = new Sandbox({
        'package.json': { name: 'api', files: [listed], scripts: { build: 'tsc' } },
        '.gitignore': 'dist\ngenerated\n',
        'lerna-docker.json': { context: 'service' },
        'docker/api.Dockerfile': DOCKERFILE,
        'nx.json': {},
        'project.json': { name: 'api' },
        'dist/main.js': '',
        'generated/a.js': '',
      });
      expect(pathsOf((await contextOf(await sandbox.workspace())).entries)).toContain(
        'service/generated/a.js',
      );
    },
  );

  it('keeps a link with what it leads to, and leaves out one to a git-ignored file or to nothing', async () => {
    const paths = await pathsWith({
      'common/a.json': '{}',
      '.env': 'SECRET=1',
      'apps/api/common': link('../../common'),
      'apps/api/settings': link('../../.env'),
      'apps/api/gone': link('nowhere'),
    });
    expect(paths.filter((path) => /common|settings|gone|\.env/.test(path))).toEqual([
      'service/apps/api/common -> ../../common',
      'service/common/a.json',
    ]);
  });

  it('has the same modes whatever the umask was', async () => {
    const { entries } = await contextWith({
      'apps/api/dist/main.js': mode(0o700),
      'node_modules/left/index.js': mode(0o600),
    });
    const modeOf = (end: string) => entries.find(({ path }) => path.endsWith(end))?.mode;
    expect([modeOf('main.js'), modeOf('left/index.js')]).toEqual([0o755, 0o644]);
  });

  it('takes a package of the root only where the code or an instruction names it', async () => {
    const paths = await pathsWith(
      installed({
        '': { dependencies: { used: '1', preloaded: '1', unused: '1' } },
        ...Object.fromEntries(['used', 'preloaded', 'unused'].map((name) => [`node_modules/${name}`, {}])),
      }),
      {
        'apps/api/dist/main.js': "require('used/x');",
        'docker/api.Dockerfile': `${DOCKERFILE}ENV NODE_OPTIONS=--require=preloaded/x`,
      },
    );
    expect(paths.flatMap((path) => /node_modules\/(\w+)\/index/.exec(path)?.[1] ?? [])).toEqual([
      'left',
      'preloaded',
      'used',
    ]);
  });

  it('of an Nx app with no package.json holds its output, and links the libraries that are built beside it', async () => {
    const target = (outputPath: string) => ({ build: { executor: '@nx/js:tsc', options: { outputPath } } });
    const box = new Sandbox(installed({ '': { workspaces: [], dependencies: { left: '1' } } }), {
      node_modules: null,
      apps: null,
      libs: null,
      'package-lock.json': {
        lockfileVersion: 3,
        packages: {
          '': {},
          'node_modules/left': { version: '1.0.0' },
          'node_modules/lint': { version: '1.0.0' },
        },
      },
      'node_modules/left/package.json': { name: 'left', version: '1.0.0' },
      'nx.json': {},
      'apps/api/project.json': {
        name: 'api',
        targets: target('dist/apps/api'),
        implicitDependencies: ['models'],
      },
      'libs/models/project.json': { name: 'models', targets: target('dist/libs/models') },
      'dist/apps/api/main.js': "require('@acme/models');",
      'dist/libs/models/package.json': { name: '@acme/models' },
      'dist/libs/models/index.js': "require('left');",
    });
    expect(pathsOf((await contextOf(await box.workspace())).entries)).toEqual([
      'packages/node_modules/@acme/models -> ../../dist/libs/models',
      'packages/node_modules/left/package.json',
      'service/dist/apps/api/main.js',
      'service/dist/libs/models/index.js',
      'service/dist/libs/models/package.json',
      'service/package.json',
      'service/stop-on-signal.cjs',
    ]);
  });

  it('notices a package that is installed again after it was listed', async () => {
    const box = new Sandbox(installed(), BUILT);
    const context = await contextOf(await box.workspace());
    expect(context.reinstalled()).toBeUndefined();
    box.write({ 'node_modules/left/package.json': { name: 'left', version: '1.10.0' } });
    expect(context.reinstalled()).toBe('node_modules/left');
  });
});

describe('a service context is refused', () => {
  const COMMIT = 'a'.repeat(40);
  // prettier-ignore
  it.each<[string, Files, RegExp]>([
    ['where nothing is installed', { node_modules: null }, /^Cannot build api: .*@acme\/api needs @acme\/models, which is not installed\. Run: npm ci$/],
    ["under Plug'n'Play", { node_modules: null, '.pnp.cjs': '' }, /Set nodeLinker: node-modules/],
    ['with another version than the locked one', { 'node_modules/left/package.json': { name: 'left', version: '0.9.0' } }, /node_modules\/left is left@0\.9\.0, where @acme\/models is to have left@1\.0\.0\. Run: npm ci/],
    ['with another commit of that version', { ...installed({ 'node_modules/left': { resolved: `git+ssh://example.test/left.git#${COMMIT}` } }), 'node_modules/.package-lock.json': { resolved: 'b'.repeat(40) } }, /node_modules\/left is from another source/],
    ["with a package that only another service's lockfile entry brings", { 'apps/api/dist/main.js': "require('tslib');", 'node_modules/tslib/package.json': { name: 'tslib', version: '2.0.0' } }, /loads tslib, .* Add tslib to the service's dependencies/],
    ['with a link to a folder that does not count', { 'node_modules/left': null, 'elsewhere/package.json': { name: 'left', version: '1.0.0' }, './node_modules/left': link('../elsewhere') }, /loads left from elsewhere, which does not count/],
    ['with a copy of a folder outside the workspace', installed({ 'libs/models': { dependencies: { left: 'file:../../../left' } } }), /left is a copy of a folder that does not count/],
    ['with a link out of the workspace', { 'node_modules/left': null, './node_modules/left': link('../..') }, /left is installed outside the workspace/],
    ['with no lockfile', { 'package-lock.json': null }, /has no lockfile/],
    ['with a lockfile that cannot be read', { 'package-lock.json': null, 'bun.lockb': 'x' }, /cannot be compared with bun\.lockb, because it is binary/],
    ['where the build wrote another file than the one that starts', { 'apps/api/dist/main.js': null, 'apps/api/dist/index.js': '' }, /loads apps\/api\/dist\/main\.js, which the build has not written/],
    ["where a library's output holds only its types", { 'libs/models/dist/index.js': null, 'libs/models/dist/index.d.ts': '' }, /loads libs\/models\/dist\/index\.js, which/],
  ])('%s', async (_, files, message) => {
    await expect(contextWith(files)).rejects.toThrow(message);
  });
});
