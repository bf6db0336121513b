import { describe, expect, test } from 'vitest';
import { parseIgnoreRules } from '../../files/dockerignore.js';
import { type Files, manifest, nxJson, Sandbox } from '../../workspace/sandbox.fixture.js';
import { afterInit, dockerfile, initIn, lines, WORKSPACE } from './init.fixture.js';

const copying = (app: string) => dockerfile(`COPY apps/${app} /app`);
const IN_PROJECTS = { 'apps/api/Dockerfile': copying('api'), 'apps/web/Dockerfile': copying('web') };
const OWN = dockerfile('COPY index.js .');

test.each<[string, Files, object]>([
  ['nothing for the default layout', { 'docker/api.Dockerfile': copying('api') }, {}],
  ['a pattern', IN_PROJECTS, { dockerfiles: ['{projectRoot}/Dockerfile'] }],
  [
    'a shared context',
    { 'apps/api/Dockerfile': OWN, 'apps/web/Dockerfile': OWN },
    { dockerfiles: ['{projectRoot}/Dockerfile'], context: 'project' },
  ],
  [
    'an entry for what no pattern says',
    {
      'docker/Dockerfile.api': copying('api'),
      'docker/Dockerfile.web': copying('web'),
      'docker/Dockerfile.proxy': dockerfile(),
    },
    { dockerfiles: ['docker/Dockerfile.{name}'], images: { proxy: { project: null } } },
  ],
  [
    'an exception for what is left out',
    { ...IN_PROJECTS, 'apps/web-e2e/Dockerfile': OWN, 'apps/web-e2e/package.json': manifest('web-e2e') },
    { dockerfiles: ['{projectRoot}/Dockerfile', '!apps/web-e2e/Dockerfile'] },
  ],
])('it writes %s, and a second run changes nothing', async (_, files, config) => {
  const first = await afterInit(files);
  expect(first.config).toEqual(config);
  expect(await initIn(first.box)).toMatchObject({ changed: [], images: first.images });
});

describe("a user's edits are kept", () => {
  test('with their comments, when a new Dockerfile is added', async () => {
    const text =
      '{\n  "$schema": "a", // Ours\n  "images": {\n    "shop": { "project": "api", "dockerfile": "apps/api/Dockerfile" }\n  }\n}\n';
    const root = { 'package.json': { workspaces: ['apps/*'], devDependencies: { eslint: '9' } } };
    const { read, images } = await afterInit({ ...IN_PROJECTS, ...root, 'lerna-docker.json': text });
    expect(images.map(({ name }) => name)).toEqual(['shop', 'web']);
    expect(read('lerna-docker.json').replace(/,\n {4}"web": \{[^}]*\}/, '')).toBe(text);
  });

  test.each<[string, object]>([
    ['an exception', { dockerfiles: ['!ops/proxy/Dockerfile'] }],
    ['ignoreFiles', { ignoreFiles: ['ops'] }],
    ['taking out its committed entry', {}],
  ])('where an image is left out by %s', async (how, config) => {
    const { box } = await afterInit({
      'docker/api.Dockerfile': copying('api'),
      'ops/proxy/Dockerfile': dockerfile(),
    });
    if (how.includes('committed')) box.commit();
    box.write({ 'lerna-docker.json': { $schema: 'a', ...config } });
    expect(await initIn(box)).toMatchObject({
      changed: [],
      leftOut: [{ dockerfile: 'ops/proxy/Dockerfile' }],
    });
  });

  test("and so are the plugin's options, whose patterns are the stronger", async () => {
    const files = { 'docker/api/Dockerfile': copying('api'), 'apps/web/Dockerfile': copying('web') };
    const { config } = await afterInit({
      ...files,
      'nx.json': nxJson({ dockerfiles: ['docker/{name}/Dockerfile'] }),
    });
    expect(config).toEqual({ images: { web: { dockerfile: 'apps/web/Dockerfile' } } });
  });
});

test.each<[string, Files, Files, string]>([
  [
    'a new app of a shared Dockerfile',
    { Dockerfile: dockerfile('ARG APP', 'COPY apps/$APP .') },
    { 'apps/job/package.json': manifest('job') },
    'Dockerfile also builds job.',
  ],
  [
    'a Dockerfile that a pattern finds and that needs another context',
    { 'apps/api/Dockerfile': OWN, 'apps/web/Dockerfile': OWN },
    { 'apps/web/Dockerfile': copying('web') },
    'web: its sources are not in its context. Set "context": "root"',
  ],
  [
    'a source that is ignored',
    { ...IN_PROJECTS, 'k8s/a.yaml': '' },
    { 'ops/Dockerfile': dockerfile('COPY k8s /k8s') },
    'copies k8s, which "ignoreFiles"',
  ],
])('a later run mentions %s', async (_, before, added, warning) => {
  const { box } = await afterInit(before);
  expect((await initIn(box)).warnings).toEqual([]);
  expect((await initIn(box.write(added))).warnings).toEqual([expect.stringContaining(warning)]);
});

test('it needs no Nx, whatever plugins there are, and no package.json', async () => {
  const withPlugin = await afterInit({ ...IN_PROJECTS, 'nx.json': { plugins: ['./absent.js'] } });
  expect(withPlugin.images).toHaveLength(2);
  const plain = await initIn(
    new Sandbox({ 'ml/Dockerfile': dockerfile('COPY main.py .'), 'ml/main.py': '' }),
  );
  expect(plain.config).toEqual({ images: { ml: { dockerfile: 'ml/Dockerfile', context: 'ml' } } });
});

describe('what cannot shape an image', () => {
  const TOOLS = [
    'eslint',
    'eslint-plugin-import',
    'prettier',
    'vitest',
    'husky',
    '@changesets/cli',
    'typescript',
  ];
  const workspace = (scripts: object = {}): Files => ({
    'package.json': {
      workspaces: ['apps/*', 'packages/*'],
      scripts: { lint: 'eslint .', test: 'vitest', prepare: 'husky', ...scripts },
      devDependencies: Object.fromEntries(TOOLS.map((name) => [name, '1'])),
    },
    'apps/api/Dockerfile': dockerfile('COPY . .', 'RUN npm ci && npm run build -w apps/api'),
    '.prettierrc': '',
    'apps/api/.eslintrc.json': '',
    '.husky/pre-commit': '',
    'apps/api/k8s/deployment.yaml': '',
    'ops/shop/Chart.yaml': '',
    'ops/shop/templates/NOTES.txt': '',
    'deploy/start.sh': '',
  });
  const ALL = [
    'eslint*',
    'prettier',
    'vitest',
    'husky',
    '@changesets/cli',
    '**/.eslintrc.json',
    '.prettierrc',
    '.husky',
    'apps/api/k8s',
    'ops/shop',
  ];

  test('is ignored, and then releases nothing', async () => {
    const { config, box } = await afterInit(workspace());
    expect([config.ignorePackages, config.ignoreFiles].flat()).toEqual(ALL);
    expect(
      await box.reached({
        'apps/api/k8s/deployment.yaml': 'a',
        'apps/api/.eslintrc.json': '{}',
        'ops/shop/Chart.yaml': 'a',
      }),
    ).toBe('');
  });

  test.each<[string, Files, string[]]>([
    [
      'a build script runs it',
      workspace({ build: 'tsc && npm run tidy', tidy: 'prettier -w dist' }),
      ['prettier', '.prettierrc'],
    ],
    ['an install does', workspace({ postinstall: 'prettier -w generated' }), ['prettier', '.prettierrc']],
    [
      'a program of the build imports it',
      { ...workspace({ build: 'node tools/gen.js' }), 'tools/gen.js': "require('prettier')" },
      ['prettier', '.prettierrc'],
    ],
    [
      'the code imports it',
      { ...workspace(), 'apps/api/index.js': "import 'eslint';" },
      ['eslint*', '**/.eslintrc.json'],
    ],
    [
      'a Dockerfile runs its script',
      { ...workspace(), 'apps/web/Dockerfile': dockerfile('RUN npx turbo run test') },
      ['vitest'],
    ],
    [
      'a Dockerfile copies it',
      { ...workspace(), 'apps/web/Dockerfile': dockerfile('COPY ops .husky /x/') },
      ['.husky', 'ops/shop'],
    ],
    [
      'the code reads it',
      { ...workspace(), 'apps/api/index.js': "read('k8s/deployment.yaml')" },
      ['apps/api/k8s'],
    ],
    [
      'a command in the code does',
      { ...workspace(), 'apps/api/index.js': "exec('kubectl apply -f ./k8s/')" },
      ['apps/api/k8s'],
    ],
    [
      'a Makefile runs it',
      { ...workspace({ build: 'make' }), Makefile: 'all:\n\tnpx prettier -w dist' },
      ['prettier', '.prettierrc'],
    ],
    [
      'a task that the build depends on does',
      {
        ...workspace({ tidy: 'prettier -w gen' }),
        'turbo.json': { tasks: { build: { dependsOn: ['^tidy'] } } },
      },
      ['prettier', '.prettierrc'],
    ],
  ])('still counts where %s', async (_, files, counted) => {
    const { config } = await afterInit(files);
    expect([config.ignorePackages, config.ignoreFiles].flat()).toEqual(
      ALL.filter((each) => !counted.includes(each)),
    );
  });
});

describe('a new .dockerignore', () => {
  const PATHS = [
    'node_modules/a',
    'apps/api/node_modules/a',
    '.git/HEAD',
    '.env',
    'apps/api/.env.local',
    '.turbo/a',
  ];
  const INSTALL = 'RUN npm ci';

  test.each<[string, Files, string[]]>([
    ['nothing is copied', { Dockerfile: dockerfile('COPY package.json .') }, []],
    [
      'everything is, and installed',
      { Dockerfile: dockerfile('COPY . .', INSTALL) },
      ['.git/HEAD', '.env', 'apps/api/.env.local'],
    ],
    [
      'a source names it',
      { Dockerfile: dockerfile('COPY .git/HEAD .env .turbo/a /', INSTALL) },
      ['.git/HEAD', '.env', '.turbo/a'],
    ],
    ['a wildcard does', { Dockerfile: dockerfile('COPY .env* /') }, ['.env', 'apps/api/.env.local']],
    [
      'the build installs nothing',
      { Dockerfile: copying('api') },
      PATHS.filter((path) => /node_modules|env/.test(path)),
    ],
    [
      'it installs only a tool',
      { Dockerfile: dockerfile('RUN npm i -g pm2 && npm install sharp', 'COPY apps/api /app') },
      PATHS.filter((path) => /node_modules|env/.test(path)),
    ],
    [
      'output may hold it',
      { Dockerfile: dockerfile('COPY dist /app', INSTALL) },
      PATHS.filter((path) => /node_modules|env/.test(path)),
    ],
    [
      'a Dockerfile for development takes it in some stage',
      { 'Dockerfile.dev': lines('FROM node AS a', 'COPY .git /', 'FROM node') },
      ['.git/HEAD'],
    ],
    ['the context is another folder', { 'apps/api/Dockerfile': dockerfile('COPY index.js .env ./') }, []],
  ])('sends what a Dockerfile takes where %s', async (_, files, sent) => {
    const { read } = await initIn(new Sandbox(WORKSPACE, { '.dockerignore': null, ...files }));
    const { excludes } = parseIgnoreRules(read('.dockerignore'), '');
    expect(PATHS.filter((path) => !excludes(path))).toEqual(sent);
  });

  test('does not replace one that exists', async () => {
    expect((await afterInit(IN_PROJECTS)).changed).toEqual(['lerna-docker.json']);
  });
});
