import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { dependencyFinder } from './edges.js';
import { findRoot } from './root.js';
import { ACME, type Files, manifest, Sandbox, scratch } from './sandbox.fixture.js';
import { readWorkspace } from './workspace.js';

describe('the packages of a workspace', () => {
  const members = {
    'apps/a/package.json': { name: 'a', private: true },
    'apps/a/test/b/package.json': { name: 'b' },
    'packages/c/package.json': {},
  };

  it.each<[string, Files, string[]]>([
    ['an empty lerna.json', { 'lerna.json': {} }, ['packages/c']],
    ["lerna.json's packages", { 'lerna.json': { version: '1.0.0', packages: ['./apps/*/'] } }, ['a']],
    ['workspaces', { 'package.json': { workspaces: ['apps/a', 'packages/*'] } }, ['a', 'packages/c']],
    [
      "Yarn's workspaces.packages",
      { 'package.json': { workspaces: { packages: ['{apps,libs}/**'] } } },
      ['a', 'b'],
    ],
    ['pnpm-workspace.yaml', { 'pnpm-workspace.yaml': "packages:\n  - apps/**\n  - '!**/test/**'\n" }, ['a']],
  ])('are found from %s alone, from a subfolder too', async (_, files, names) => {
    const box = new Sandbox(members, files);
    expect(findRoot(join(box.dir, 'apps/a/test'))).toBe(box.dir);
    expect((await readWorkspace(box)).projects.all.map(({ name }) => name)).toEqual(names);
  });

  it('may not share a name', async () => {
    await expect(
      readWorkspace(new Sandbox(ACME, { 'packages/copy/package.json': manifest('api') })),
    ).rejects.toThrow('The packages in packages/api and packages/copy are both named @acme/api.');
  });

  it.each([
    ['lib', '^1.0.0', true],
    ['lib', '^2.0.0', false],
    ['lib', 'latest', true],
    ['lib', 'catalog:', true],
    ['lib', 'workspace:^2.0.0', true],
    ['lib', 'npm:other@1.2.0', false],
    ['alias', 'workspace:lib@*', true],
    ['alias', 'npm:lib@^1.0.0', true],
    ['alias', 'file:../lib', true],
    ['alias', 'link:../lib/dist', true],
    ['alias', 'file:../../vendor/lib.tgz', false],
  ])('are linked by "%s": "%s": %s', (name, range, linked) => {
    const lib = { name: 'lib', packageName: 'lib', root: 'packages/lib', manifest: { version: '1.2.0' } };
    const dependenciesOf = dependencyFinder([{ ...lib, dependencies: [], targets: {} }]);
    expect(dependenciesOf('packages/api', { dependencies: { [name]: range } })).toEqual(
      linked ? ['lib'] : [],
    );
  });
});

describe("Nx's graph", () => {
  const node = (root: string) => ({ data: { root } });
  const graph = {
    nodes: { backend: node('packages/api'), tools: node('packages/tools'), acme: node('.') },
    dependencies: { backend: [{ target: 'tools' }, { target: 'npm:express' }] },
  };
  const target = { targets: { 'docker-release': {} } };

  it.each<[string, Files, boolean]>([
    ['a plugin that may add edges', { 'nx.json': { plugins: ['lerna-docker', '@nx/gradle'] } }, true],
    ['a local plugin', { 'nx.json': { plugins: [{ plugin: './tools/plugin.js' }] } }, true],
    [
      'a plugin that adds targets',
      { 'nx.json': { plugins: ['@nx/js/typescript', '@nx/vite/plugin'] } },
      false,
    ],
    ['a project.json', { 'packages/api/project.json': { implicitDependencies: [] } }, false],
    ['a project.json of no package', { 'jobs/project.json': target }, false],
    ['an nx key', { 'packages/api/package.json': { ...manifest('api'), nx: { tags: [] } } }, false],
    ['paths in a tsconfig', { 'tsconfig.json': { compilerOptions: { paths: { a: ['a'] } } } }, false],
    [
      'a template that .nxignore hides',
      { '.nxignore': 'templates', 'templates/project.json': '<%= a %>' },
      false,
    ],
    ['an empty tsconfig', { 'tsconfig.json': '// Nothing yet\n' }, false],
    ['a project.json with no nx.json', { 'nx.json': null, 'packages/api/project.json': 'anything' }, false],
  ])('is used for %s: %s', async (_, files, used) => {
    const { projects } = await readWorkspace(new Sandbox(ACME, { 'nx.json': {} }, files), { graph });
    expect(projects.at('packages/api')!.name).toBe(used ? 'backend' : '@acme/api');
  });

  it('is made up for by counting every project, with a warning, where Nx is not installed', async () => {
    const box = new Sandbox(ACME, { 'nx.json': { plugins: ['other'] } });
    expect((await box.workspace()).warnings).toEqual([expect.stringMatching(/lists other,.*not installed/)]);
    expect(await box.reached({ 'packages/tools/index.js': '' })).toBe('api web');
  });

  it('gains the packages and edges that Nx overlooks', async () => {
    const box = new Sandbox(ACME, { 'nx.json': { plugins: ['other'] } });
    box.graph = graph;
    expect((await box.listing()).api!.projects).toEqual(['@acme/common', '@acme/models', 'backend', 'tools']);
  });

  it('counts the files of no other project for a project at the root', async () => {
    const box = new Sandbox(ACME, { 'nx.json': { plugins: ['other'] }, 'docker/acme.Dockerfile': scratch() });
    box.graph = graph;
    expect(await box.reached({ 'src/main.ts': '' })).toBe('acme');
    expect(await box.reached({ 'README.md': '', 'packages/web/a': '' })).toBe('web');
  });
});

describe('with no Nx installed', () => {
  const aliases = { compilerOptions: { paths: { '@lib/*': ['libs/*/src'] } } };
  const libraries = Object.fromEntries(
    ['ui', 'icons', 'unused'].flatMap((name) => [
      [`libs/${name}/project.json`, { name }],
      [`libs/${name}/src/index.ts`, name === 'ui' ? "export * from '@lib/icons';" : ''],
    ]),
  );

  it("imports by a tsconfig's paths are edges, which a pruned context keeps", async () => {
    const box = new Sandbox(ACME, libraries, {
      'nx.json': {},
      'lerna-docker.json': { context: 'pruned' },
      'tsconfig.base.json': aliases,
      'packages/web/index.js': "import '@lib/ui';",
    });
    expect((await box.inputs()).web!.omit).toEqual([
      'libs/unused',
      'packages/api',
      'packages/models',
      'packages/tools',
    ]);
    expect(await box.reached({ 'libs/icons/src/index.ts': '1' })).toBe('web');
    expect((await box.workspace()).warnings).toEqual([]);
  });

  it('a service in another language is a project by its project.json', async () => {
    const box = new Sandbox(ACME, {
      'nx.json': {},
      'jobs/mailer/project.json': { implicitDependencies: ['tools'] },
      'docker/mailer.Dockerfile': scratch('COPY jobs/mailer /app'),
    });
    expect((await box.listing()).mailer!.projects).toEqual(['@acme/tools', 'mailer']);
  });

  it('the projects that workspace.json lists are found', async () => {
    const projects = { shop: 'apps/store', db: { root: 'libs/db', implicitDependencies: ['shop'] } };
    const box = new Sandbox({ 'nx.json': {}, 'workspace.json': { projects }, 'apps/store/project.json': {} });
    expect((await readWorkspace(box)).projects.all).toMatchObject([
      { name: 'shop', root: 'apps/store' },
      { name: 'db', dependencies: ['shop'] },
    ]);
  });
});
