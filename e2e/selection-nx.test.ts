import { describe, expect, it } from 'vitest';
import type { InputsResult } from '../src/fingerprint/listing.js';
import { lab, tarball } from './lab/current.js';
import { install, linkInstall, NX_AND_LERNA } from './workspaces/install.js';
import { type Files, Repo } from './workspaces/repo.js';
import { makeRepo, services } from './workspaces/services.js';

async function withNx(files: Files): Promise<Repo> {
  const repo = new Repo(lab, await install(lab, tarball, NX_AND_LERNA));
  await linkInstall(repo);
  return repo.init(files);
}

const projectsOf = ({ images }: InputsResult) =>
  Object.fromEntries(images.map(({ name, projects }) => [name, projects]));

/** One package.json at the root, and projects that only Nx can connect. */
const INTEGRATED: Files = {
  '.gitignore': 'node_modules\n.nx\n',
  'package.json': { name: 'acme', private: true },
  'nx.json': {
    plugins: ['lerna-docker'],
    pluginsConfig: { '@nx/js': { analyzeSourceFiles: true } },
    namedInputs: { production: ['default', '!{projectRoot}/**/*.spec.ts'] },
  },
  'tsconfig.base.json': { compilerOptions: { baseUrl: '.', paths: { '@acme/ui': ['libs/ui/index.ts'] } } },
  'apps/api/project.json': {
    name: 'api',
    implicitDependencies: ['schema'],
    targets: { 'docker-release': { options: { buildArgs: { APP: '{projectName}' } } } },
  },
  'apps/web/project.json': { name: 'web' },
  'apps/web/main.ts': "import { button } from '@acme/ui';\n",
  'apps/web/main.spec.ts': '',
  'libs/ui/project.json': {
    name: 'ui',
    namedInputs: { production: ['default', '!{projectRoot}/stories/**'] },
  },
  'libs/ui/index.ts': 'export const button = 1;\n',
  'libs/ui/stories/button.ts': '',
  'libs/schema/project.json': { name: 'schema' },
  'docker/api.Dockerfile': 'FROM scratch\nARG APP\nCOPY apps/$APP /app\n',
  'docker/web.Dockerfile': 'FROM scratch\nCOPY apps/web /app\n',
};

describe("Nx's graph", () => {
  it('gives project.json, implicit dependencies and TypeScript imports, alike to the command and to Nx', async () => {
    const repo = await withNx(INTEGRATED);
    const inputs = await repo.json<InputsResult>(['inputs']);
    expect(projectsOf(inputs)).toEqual({ api: ['api', 'schema'], web: ['ui', 'web'] });
    expect(inputs.images[0]!.buildArgs).toEqual(['APP']);
    expect(inputs.images[1]!.files).toEqual([
      'apps/web/main.ts',
      'apps/web/project.json',
      'docker/web.Dockerfile',
      'libs/ui/index.ts',
      'libs/ui/project.json',
    ]);

    const released = await repo.npx('nx', ['run-many', '-t', 'docker-release']);
    expect(released.status, released.all).toBe(0);
    await repo.commit({ 'libs/ui/index.ts': 'export const button = 2;\n' });
    expect((await repo.json(['plan'])).images).toMatchObject([
      { name: 'api', outcome: 'unchanged' },
      { name: 'web', outcome: 'build', reasons: ['ui changed'] },
    ]);
  });

  it('has the edges that the manifests give', async () => {
    const member = (name: string, rest: object = {}) => ({
      [`packages/${name}/package.json`]: { name: `@acme/${name}`, version: '1.2.0', ...rest },
    });
    const repo = await withNx({
      ...services('api', 'web'),
      'nx.json': {},
      ...member('api', {
        dependencies: { '@acme/ranged': '^1.0.0', '@acme/published': '^2.0.0' },
        devDependencies: { '@acme/dev': 'workspace:*' },
      }),
      ...member('web', {
        peerDependencies: { '@acme/peer': '*' },
        optionalDependencies: { '@acme/filed': 'file:../filed' },
      }),
      ...member('ranged', { dependencies: { '@acme/cycle': '1.2.0' } }),
      ...member('cycle', { dependencies: { '@acme/ranged': '*' } }),
      ...member('dev', { version: undefined, private: true }),
      ...member('published'),
      ...member('peer'),
      ...member('filed'),
    });
    const ours = projectsOf(await repo.json<InputsResult>(['inputs']));
    expect(ours.api).toEqual(['@acme/api', '@acme/cycle', '@acme/dev', '@acme/ranged']);

    const asked = await repo.npx('nx', ['graph', '--file=.nx/graph.json']);
    expect(asked.status, asked.all).toBe(0);
    const { dependencies } = JSON.parse(repo.read('.nx/graph.json')).graph;
    const reach = (name: string): string[] => {
      const reached = new Set([`@acme/${name}`]);
      for (const project of reached) for (const { target } of dependencies[project]) reached.add(target);
      return [...reached].sort();
    };
    expect(ours).toEqual({ api: reach('api'), web: reach('web') });
  });

  it('has the implicit dependencies that Nx reads from patterns, with no Nx installed', async () => {
    const patterns = [
      ['lib-*', '!lib-b'],
      ['tag:scope:shared'],
      ['directory:libs/*'],
      ['ui'],
      ['*', '!tag:slow'],
      ['!ui'],
      ['tag:npm:private'],
    ];
    const files: Files = {
      '.gitignore': 'node_modules\n.nx\n',
      'package.json': { name: 'acme', workspaces: ['packages/*'] },
      'nx.json': {},
      'libs/a/project.json': { name: 'lib-a', tags: ['scope:shared'] },
      'libs/b/project.json': { name: 'lib-b', tags: ['slow'] },
      'packages/ui/package.json': { name: '@acme/ui', private: true, nx: { tags: ['scope:shared'] } },
      'packages/kit/package.json': { name: 'ui-kit' },
    };
    patterns.forEach((implicitDependencies, at) => {
      files[`apps/app${at}/project.json`] = { tags: ['slow'], implicitDependencies };
      files[`docker/app${at}.Dockerfile`] = 'FROM scratch\n';
    });
    const repo = await withNx(files);
    await repo.npx('nx', ['graph', '--file=.nx/graph.json']);
    const { dependencies } = JSON.parse(repo.read('.nx/graph.json')).graph;
    const ofNx = patterns.map((_, at) => [
      `app${at}`,
      [`app${at}`, ...dependencies[`app${at}`].map(({ target }) => target)].sort(),
    ]);
    expect(projectsOf(await (await makeRepo(files)).json<InputsResult>(['inputs']))).toEqual(
      Object.fromEntries(ofNx),
    );
  });

  it("has a plugin's edges, and counts every project in their place where Nx is not installed", async () => {
    const files = {
      ...INTEGRATED,
      'nx.json': { plugins: ['./edges.js'] },
      'edges.js':
        "exports.createDependencies = () => [{ source: 'web', target: 'schema', type: 'implicit' }];",
    };
    expect(projectsOf(await (await withNx(files)).json<InputsResult>(['inputs'])).web).toEqual([
      'schema',
      'ui',
      'web',
    ]);
    const without = await (await makeRepo(files)).json<InputsResult>(['inputs']);
    expect(projectsOf(without).web).toEqual(['api', 'schema', 'ui', 'web']);
    expect(without.warnings).toEqual([expect.stringContaining('Nx is not installed')]);
  });

  it('gets its targets from lerna-docker.json, and an edit of that file affects their projects', async () => {
    const repo = await withNx({ ...services('api', 'web'), 'nx.json': { plugins: ['lerna-docker'] } });
    await repo.commit({ 'lerna-docker.json': { targetName: 'ship', tags: ['shipped'] } });
    const released = await repo.npx('nx', ['affected', '-t', 'ship', '--base=HEAD~1']);
    expect(released.status, released.all).toBe(0);
    expect([await repo.tags('api'), await repo.tags('web')]).toEqual(
      Array(2).fill(expect.arrayContaining(['shipped'])),
    );
  });
});
