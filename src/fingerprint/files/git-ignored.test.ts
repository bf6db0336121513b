import { describe, expect, it } from 'vitest';
import { ACME, type Files, manifest, Sandbox } from '../../workspace/sandbox.fixture.js';
import { listInputs } from '../listing.js';
import { all, api, edit, inStage, options, table } from '../reach.fixture.js';

// prettier-ignore
table('git-ignored files', [
  ['one in a folder of the final image', {}, edit('packages/web/dist/main.js'), 'web'],
  ['one that is not sent', { '.dockerignore': '**/dist' }, edit('packages/web/dist/main.js'), ''],
  ['one of no project under COPY . .', all, edit('.env'), 'api'],
  ["a dependency's under COPY . .", all, edit('packages/models/dist/a'), 'api'],
  ["another project's under COPY . .", all, edit('packages/tools/dist/a'), ''],
  ['one in a stage that only holds files', api('COPY packages/api /a', 'FROM scratch', 'COPY --from=0 /a /a'), edit('packages/api/.env'), 'api'],
  ['one in a stage that builds', inStage(), edit('packages/api/dist/a'), ''],
  ['installed packages that a wildcard matches', api('COPY * /app/'), edit('node_modules/a/b'), ''],
]);

const dist = api('COPY packages/api/dist /app');
const building = { 'packages/api/package.json': { ...manifest('api'), scripts: { build: 'tsc' } } };
const withInputs = (...inputs: unknown[]) =>
  options({}, { namedInputs: { shared: inputs }, targetDefaults: { build: { inputs: ['^shared'] } } });

// prettier-ignore
table('what stands for absent output', [
  ['root compiler settings', dist, { 'tsconfig.json': { compilerOptions: {} } }, 'api'],
  ["a bundler's root settings", dist, edit('.swcrc'), 'api'],
  ["a linter's root settings", dist, edit('eslint.config.js'), ''],
  ['what its tsconfig extends', { ...dist, 'packages/api/tsconfig.json': { extends: '../../conf/a' }, 'conf/a.json': { extends: './b.json' }, 'conf/b.json': {} }, { 'conf/b.json': { compilerOptions: {} } }, 'api'],
  ['a script of no project that its build runs', { ...dist, 'packages/api/package.json': { ...manifest('api'), scripts: { build: 'node ../../scripts/make.js' } }, 'scripts/make.js': '' }, edit('scripts/make.js'), 'api'],
  ['a project that it imports', { ...dist, 'packages/api/index.js': 'import "../tools"' }, edit('packages/tools/a'), 'api'],
  ['the project that writes it', api('COPY packages/tools/dist /app'), edit('packages/tools/a'), 'api'],
  ['an input that Nx declares', { ...dist, ...withInputs('{workspaceRoot}/schemas/**/*.proto') }, edit('schemas/a/b.proto'), 'api'],
  ['a file beside that input', { ...dist, ...withInputs('{workspaceRoot}/schemas/**/*.proto') }, edit('schemas/a/b.txt'), ''],
  ["the build's defaults in nx.json", { ...dist, ...options({}) }, options({}, { targetDefaults: { build: { options: { minify: true } } } }), 'api'],
  ['a global dependency of Turborepo', { ...dist, 'turbo.json': { globalDependencies: ['flags.txt'] } }, edit('flags.txt'), 'api'],
  ['root settings, for output that a copied folder takes along', building, edit('.swcrc'), 'api'],
  ['root settings, where that output is not sent', { ...building, '.dockerignore': '**/dist' }, edit('.swcrc'), ''],
]);

it('a variable that Nx declares as an input of the build stands for its output', async () => {
  const box = new Sandbox(ACME, dist, withInputs({ env: 'FLAVOUR' }));
  expect(await box.reasons(() => (box.env.FLAVOUR = 'a'))).toEqual({ api: ['variable FLAVOUR changed'] });
});

describe('the listing', () => {
  const list = async (...layers: Files[]) => {
    const workspace = await new Sandbox(ACME, ...layers).workspace();
    return listInputs(workspace, workspace.images);
  };
  const leftOver = { 'packages/api/dist/a': '', 'packages/models/dist/a': '', 'node_modules/a/b': '' };

  it('warns once of what a build stage is sent, with lines that end the warning', async () => {
    const { warnings } = await list(inStage(), leftOver);
    const paths = ['node_modules', 'packages/api/dist', 'packages/models/dist'];
    expect(warnings).toEqual([expect.stringContaining('to .dockerignore: **/dist **/node_modules')]);
    expect(warnings[0]).toContain(`"inputs": ${JSON.stringify(paths)}`);
    for (const remedy of [
      { '.dockerignore': '**/dist\n**/node_modules' },
      options({ inputs: paths }),
      options({ ignoreFiles: paths }),
    ])
      expect((await list(inStage(), leftOver, remedy)).warnings).toEqual([]);
  });

  it('gives every file that is sent as counted, or under a reason', async () => {
    const { images } = await list(
      inStage(),
      leftOver,
      options({ ignoreFiles: ['*.txt'] }, { namedInputs: { production: ['!{projectRoot}/*.spec.js'] } }),
      {
        'lerna.json': { ignoreChanges: ['notes'] },
        'package-lock.json': { lockfileVersion: 3, packages: {} },
        ...{ 'a.txt': '', 'packages/api/notes': '', 'packages/api/a.spec.js': '' },
      },
    );
    expect(Object.fromEntries(images[0]!.waived.map(({ reason, files }) => [reason, files]))).toEqual({
      ignoreFiles: ['a.txt'],
      ignoreChanges: ['packages/api/notes'],
      production: ['packages/api/a.spec.js'],
      'unused-project': ['tools', 'web'].flatMap((name) => [
        `packages/${name}/index.js`,
        `packages/${name}/package.json`,
      ]),
      'other-dockerfile': ['docker/web.Dockerfile'],
      unread: ['README.md'],
      lockfile: ['package-lock.json'],
      manifest: ['package.json'],
      'git-ignored': ['packages/api/dist/a', 'packages/models/dist/a'],
      installed: ['node_modules'],
      'tool-state': ['.git'],
    });
  });
});
