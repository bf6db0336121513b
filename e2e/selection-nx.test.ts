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

  it('is an error where Nx is needed and not installed', async () => {
    const { status, stderr } = await (await makeRepo(INTEGRATED)).cli(['inputs']);
    expect(status).toBe(2);
    expect(stderr).toContain('which only Nx understands, and Nx is not installed');
  });
});
