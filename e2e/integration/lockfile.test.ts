import { beforeAll, describe, expect, test } from 'vitest';
import { install, labelsIn, made, namesIn, newIn, useWorkspace } from './lockfile-scenario.fixture.js';
import { FORMATS, type Workspace } from './lockfile-workspace.fixture.js';
import { tarball } from './npm-registry.fixture.js';

const patchTo = (value: number) =>
  `diff --git a/index.js b/index.js\n--- a/index.js\n+++ b/index.js\n@@ -1 +1 @@\n-module.exports = 1;\n+module.exports = ${value};\n`;

describe.each(FORMATS)('$title, with every kind of dependency', (format) => {
  const { manager } = format;
  const isPnpm = manager.startsWith('pnpm');
  const hasCatalogs = ['pnpm', 'pnpm12', 'yarn4', 'bun'].includes(manager);
  const hasPatches = isPnpm || manager === 'yarn4' || manager === 'bun';
  const sibling = manager === 'npm' || manager === 'yarn1' ? '*' : 'workspace:*';
  const context = useWorkspace(format);
  // Neither can lock a git repository on disk.
  const hasGit = manager !== 'pnpm8' && manager !== 'yarn4';

  beforeAll(async () => {
    const { registry, workspace } = context;
    const plain = [
      'leaf',
      'forced',
      'host',
      'url',
      'listed',
      'inner',
      'patched',
      'resolve',
      'tool',
      'rooted',
    ];
    registry.publish(
      ...[...plain, 'ours', 'theirs', 'added', 'ported'].map((name) => made(name)),
      ...['leaf', 'forced', 'host'].map((name) => made(name, '2.0.0')),
      made('native', '1.0.0', { os: ['aix'] }),
      made('ping', '1.0.0', { dependencies: { pong: '1' } }),
      made('pong', '1.0.0', { dependencies: { ping: '1' } }),
      made('plugin', '1.0.0', {
        peerDependencies: { host: '*', absent: '*' },
        peerDependenciesMeta: { absent: { optional: true } },
      }),
      made('@acme/mid', '1.0.0', {
        dependencies: { forced: '^1.0.0', ping: '1' },
        optionalDependencies: { native: '1' },
      }),
    );
    workspace.write('../git/package.json', made('cloned'));
    await workspace.commit('../git');
    workspace.write('vendor/folder/package.json', made('folder', '1.0.0', { dependencies: { inner: '1' } }));
    workspace.write('vendor/portal/package.json', made('portal', '1.0.0', { dependencies: { ported: '1' } }));
    workspace.write('vendor/packed.tgz', tarball(made('packed')));
    workspace.write('patches/patched.patch', patchTo(2));
    configure(workspace);
    workspace.set('packages/api', {
      ...made('api'),
      dependencies: {
        '@acme/mid': '^1.0.0',
        alias: 'npm:leaf@^2',
        folder: 'file:../../vendor/folder',
        host: '1',
        lib: sibling,
        listed: hasCatalogs ? 'catalog:' : '1',
        packed: 'file:../../vendor/packed.tgz',
        patched: '1.0.0',
        plugin: '1',
        resolve: '1',
        url: registry.tarballUrl('url', '1.0.0'),
        ...(hasGit && { cloned: `git+file://${workspace.root.replace(/repo$/, 'git')}` }),
        ...(manager === 'yarn4' && { portal: 'portal:../../vendor/portal' }),
      },
      devDependencies: { tool: '1' },
      ...(isPnpm && { dependenciesMeta: { lib: { injected: true } } }),
    });
    workspace.set('packages/lib', { ...made('lib'), dependencies: { ours: '1' } });
    workspace.set('packages/web', {
      ...made('web'),
      dependencies: { theirs: '1', plugin: '1', host: '2' },
    });
    const link = manager === 'yarn4' || manager === 'yarn1' ? 'link:../lib' : sibling;
    workspace.set('packages/job', { ...made('job'), dependencies: { lib: link } });
    await install(workspace, format);
  });

  function configure(workspace: Workspace) {
    const overrides = { forced: '2.0.0' };
    const patchedDependencies = { 'patched@1.0.0': 'patches/patched.patch' };
    const packageExtensions = { 'ping@*': { dependencies: { added: '1' } } };
    const catalog = { listed: '^1.0.0' };
    const settings = { overrides, patchedDependencies, packageExtensions };
    workspace.set('', { devDependencies: { rooted: '1' } });
    if (manager === 'npm') workspace.set('', { overrides });
    else if (manager === 'bun') workspace.set('', { overrides, patchedDependencies, catalog });
    else if (manager === 'pnpm8') workspace.set('', { pnpm: settings });
    else if (isPnpm)
      workspace.write('pnpm-workspace.yaml', {
        packages: ['packages/*'],
        ...settings,
        catalog,
        dedupeInjectedDeps: false,
      });
    else if (manager === 'yarn1') workspace.set('', { resolutions: { '**/@acme/mid/forced': '2.0.0' } });
    else {
      const patched = 'patch:patched@npm%3A1.0.0#./patches/patched.patch';
      workspace.set('', { resolutions: { '@acme/mid/forced': '2.0.0', patched } });
      workspace.write('.yarnrc.yml', { catalog, packageExtensions });
    }
  }

  test('an image counts just what its projects and the root install', () => {
    const lines = context.workspace.lines('api', 'lib');
    const expected = [
      ...['@acme/mid', 'folder', 'forced', 'host', 'inner', 'leaf', 'listed', 'native', 'ours', 'packed'],
      ...['patched', 'ping', 'plugin', 'pong', 'resolve', 'rooted', 'tool', 'url'],
      ...(hasGit ? ['cloned'] : []),
      ...(isPnpm ? ['added', 'lib'] : []),
      ...(manager === 'yarn4' ? ['added', 'portal', 'ported'] : []),
    ];
    expect(namesIn(lines).sort()).toEqual(expected.sort());
    expect(labelsIn(lines)).toEqual(expect.arrayContaining(['forced@2.0.0', 'host@1.0.0', 'leaf@2.0.0']));
    expect(namesIn(context.workspace.lines('web'))).toEqual(['host', 'plugin', 'rooted', 'theirs']);
  });

  test('a link to a workspace package that was not passed is followed', () => {
    expect(namesIn(context.workspace.lines('job')).filter((name) => name !== 'lib')).toEqual([
      'ours',
      'rooted',
    ]);
  });

  test("a byte-order mark, CRLF and another registry's address change nothing", () => {
    const { registry, workspace } = context;
    const [text, lines] = [workspace.text(), workspace.lines('api', 'lib')];
    const mirrored = text.replace(new RegExp(`${registry.url}(?!/url/)`, 'g'), 'https://mirror.example/npm');
    workspace.write(format.lockfile, `\uFEFF${mirrored.replaceAll('\n', '\r\n')}`);
    const found = workspace.lines('api', 'lib');
    workspace.write(format.lockfile, text);
    expect(found).toEqual(lines);
  });

  test('each hash and commit in the lockfile counts for some image', () => {
    const { workspace } = context;
    const linesOfAll = () => workspace.lines('api', 'lib', 'web', 'job');
    const [text, lines] = [workspace.text(), linesOfAll()];
    const pattern = /(?<=sha512-|10c0\/|patch_hash=|git#)[\w+/]{20}/g;
    const hashes = new Set(text.match(pattern));
    const missed = [...hashes].filter((hash) => {
      workspace.write(format.lockfile, text.replaceAll(hash, 'abcde'.repeat(4)));
      return newIn(linesOfAll(), lines).length === 0;
    });
    workspace.write(format.lockfile, text);
    expect(hashes.size).toBeGreaterThan(15);
    expect(missed).toEqual([]);
  });

  if (hasPatches) {
    test('a patch counts only for the images that install the package', async () => {
      const { workspace } = context;
      const [api, web] = [workspace.lines('api', 'lib'), workspace.lines('web')];
      // Bun records a patch by its path alone.
      const patchedDependencies = { 'patched@1.0.0': 'patches/other.patch' };
      workspace.write(manager === 'bun' ? 'patches/other.patch' : 'patches/patched.patch', patchTo(3));
      if (manager === 'bun') workspace.set('', { patchedDependencies });
      await install(workspace, format);
      expect(namesIn(newIn(workspace.lines('api', 'lib'), api))).toEqual(['patched']);
      expect(workspace.lines('web')).toEqual(web);
    });
  }
});
