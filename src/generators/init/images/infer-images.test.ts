import { describe, expect, test } from 'vitest';
import { type Files, manifest } from '../../../workspace/sandbox.fixture.js';
import { afterInit, dockerfile, imagesAfterInit, lines } from '../init.fixture.js';

type Row = [trait: string, files: Files, images: Record<string, string>];
const gives = async (...[, files, images]: Row) => expect(await imagesAfterInit(files)).toEqual(images);
const API = dockerfile('COPY apps/api /app');

describe('a Dockerfile is found', () => {
  test.each([
    'docker/api.Dockerfile',
    'docker/Dockerfile.api',
    'docker/api/Dockerfile',
    'Dockerfile.api',
    'Dockerfile-api',
    'ops/api.dockerfile',
    'dockerfiles/api',
    'apps/api/Dockerfile',
    'apps/api/Containerfile',
    'apps/api/Dockerfile.prod',
    'apps/api/.docker/Dockerfile',
  ])('at %s', (path) => gives('', { [path]: API }, { api: `${path} api .` }));

  test.each([
    ['.devcontainer/Dockerfile', 'development'],
    ['apps/api/Dockerfile.dev', 'development'],
    ['docker/api-local.Dockerfile', 'development'],
    ['.github/actions/check/Dockerfile', 'CI'],
    ['apps/api/test/Dockerfile', 'tests'],
    ['apps/api-e2e/Dockerfile', 'tests'],
    ['packages/lib/__fixtures__/a/Dockerfile', 'tests'],
    ['examples/basic/Dockerfile', 'an example'],
    ['packages/lib/src/files/Dockerfile', 'a template'],
  ])('and left out at %s', async (path, reason) => {
    const { images, leftOut, box } = await afterInit({ [path]: API, 'apps/web/Dockerfile': dockerfile() });
    expect([images.map(({ name }) => name), leftOut]).toEqual([['web'], [{ dockerfile: path, reason }]]);
    expect((await box.workspace()).warnings).toEqual([]);
  });

  test('in a service whose name only starts like a purpose', () =>
    gives(
      '',
      { 'apps/dev-portal/Dockerfile': dockerfile('COPY main.py .'), 'apps/dev-portal/main.py': '' },
      { 'dev-portal': 'apps/dev-portal/Dockerfile - apps/dev-portal' },
    ));

  test('and passed over, by name, where it cannot be read', async () => {
    const { images, warnings } = await afterInit({
      'apps/api/Dockerfile': API,
      'Dockerfile.web': 'RUN true',
      'docs/Dockerfile.md': 'Text',
    });
    expect([images.length, warnings]).toEqual([
      1,
      ['Cannot read Dockerfile.web: it has no FROM instruction. It was passed over.'],
    ]);
  });
});

test.each<Row>([
  [
    'its own folder',
    { 'apps/api/Dockerfile': dockerfile('COPY package.json index.js ./') },
    { api: 'apps/api/Dockerfile api apps/api' },
  ],
  [
    'the root, as ../ cannot leave it',
    { 'apps/api/Dockerfile': dockerfile('COPY ../../packages/lib /lib', 'COPY . .') },
    { api: 'apps/api/Dockerfile api .' },
  ],
  [
    'the root, for a command of the workspace',
    { 'apps/api/Dockerfile': dockerfile('COPY . .', 'RUN pnpm --filter api build') },
    { api: 'apps/api/Dockerfile api .' },
  ],
  [
    'a folder with a lockfile of its own',
    { 'apps/api/Dockerfile': dockerfile('COPY . .'), 'apps/api/package-lock.json': {} },
    { api: 'apps/api/Dockerfile api apps/api' },
  ],
  [
    'the root, for output that is built there',
    { 'apps/api/Dockerfile': dockerfile('COPY dist/apps/api .') },
    { api: 'apps/api/Dockerfile api .' },
  ],
  [
    "the project's folder, for its own output",
    {
      'apps/api/Dockerfile': dockerfile('COPY package.json dist ./'),
      'apps/api/package.json': manifest('api'),
    },
    { api: 'apps/api/Dockerfile api apps/api' },
  ],
  [
    'the project that the file is named after',
    { 'docker/Dockerfile.api': dockerfile('COPY index.js .') },
    { api: 'docker/Dockerfile.api api apps/api' },
  ],
  [
    'a folder between',
    { 'apps/api/Dockerfile': dockerfile('COPY api/index.js web/index.js ./') },
    { api: 'apps/api/Dockerfile api apps' },
  ],
  [
    'the folder of a service in Python',
    { 'apps/ml/Dockerfile': dockerfile('COPY . /app'), 'apps/ml/main.py': '' },
    { ml: 'apps/ml/Dockerfile - apps/ml' },
  ],
  [
    'a folder of settings',
    { 'docker/proxy/Dockerfile': dockerfile('COPY *.conf /etc/'), 'docker/proxy/a.conf': '' },
    { proxy: 'docker/proxy/Dockerfile - docker/proxy' },
  ],
  [
    'that folder, though a project has its name',
    { 'ml/api/Dockerfile': dockerfile('COPY . .'), 'ml/api/main.py': '', 'apps/api/Dockerfile': API },
    { 'ml-api': 'ml/api/Dockerfile - ml/api', api: 'apps/api/Dockerfile api .' },
  ],
  [
    'the folder whose files a command names',
    { 'cmd/cli/Dockerfile': dockerfile('COPY . .', 'RUN go build ./cmd/cli'), 'cmd/cli/main.go': '' },
    { cli: 'cmd/cli/Dockerfile - .' },
  ],
])('the context is %s', gives);

test.each<Row>([
  [
    'the one that it starts',
    { Dockerfile: dockerfile('COPY . .', 'CMD ["node", "apps/web/index.js"]') },
    { web: 'Dockerfile web .' },
  ],
  [
    'the one that it prunes to',
    { 'docker/Dockerfile.site': dockerfile('COPY . .', 'RUN turbo prune @acme/web') },
    { site: 'docker/Dockerfile.site web .' },
  ],
  [
    'the app, and not the library of its name',
    { 'Dockerfile.lib': dockerfile('COPY packages/lib /lib', 'COPY apps/api /app') },
    { lib: 'Dockerfile.lib api .' },
  ],
  [
    'none, where it ships two',
    { Dockerfile: dockerfile('COPY apps/api /a', 'COPY apps/web /b') },
    { acme: 'Dockerfile - .' },
  ],
  [
    'none, where it builds all and names one in passing',
    { Dockerfile: dockerfile('COPY . .', 'RUN rm -r apps/web && npm run build', 'CMD npm start') },
    { acme: 'Dockerfile - .' },
  ],
])('the project is %s', gives);

test.each<Row>([
  [
    'by stages that start something',
    {
      Dockerfile: lines(
        'FROM node AS build',
        'COPY . .',
        'FROM build AS test',
        'CMD npm test',
        'FROM build AS api-runner',
        'CMD node apps/api',
        'FROM build AS mailer',
        'CMD ./mail',
      ),
    },
    { api: 'Dockerfile api . --target=api-runner', mailer: 'Dockerfile - . --target=mailer' },
  ],
  [
    'but one, where the last stage is for development',
    {
      'apps/api/Dockerfile': lines(
        'FROM node AS base',
        'COPY apps/api .',
        'FROM base AS production',
        'CMD node .',
        'FROM base AS dev',
        'CMD nodemon',
      ),
    },
    { api: 'apps/api/Dockerfile api . --target=production' },
  ],
  [
    'by an argument in a path',
    { Dockerfile: dockerfile('ARG APP', 'COPY apps/${APP} /app') },
    { api: 'Dockerfile api . APP=api', web: 'Dockerfile web . APP=web' },
  ],
  [
    'by an argument that names a package, for those with no Dockerfile of their own',
    {
      Dockerfile: dockerfile('ARG SCOPE=@acme/api', 'COPY . .', 'RUN turbo prune $SCOPE'),
      'apps/web/Dockerfile': dockerfile(),
    },
    { api: 'Dockerfile api . SCOPE=@acme/api', web: 'apps/web/Dockerfile web .' },
  ],
  [
    'by two arguments that go together',
    {
      Dockerfile: dockerfile(
        'ARG PACKAGE PROJECT_DIR',
        'COPY $PROJECT_DIR /app',
        'RUN pnpm --filter=@acme/$PACKAGE build',
      ),
    },
    {
      api: 'Dockerfile api . PACKAGE=api PROJECT_DIR=apps/api',
      web: 'Dockerfile web . PACKAGE=web PROJECT_DIR=apps/web',
    },
  ],
  [
    'but not by any other argument',
    { Dockerfile: dockerfile('ARG CONFIG NODE_ENV', 'COPY $CONFIG /etc/', 'RUN npm run $NODE_ENV') },
    { acme: 'Dockerfile - .' },
  ],
])('one Dockerfile gives several images %s', gives);

test.each<Row>([
  [
    'by its bare name',
    { 'docker/base/Dockerfile': dockerfile(), 'apps/api/Dockerfile': 'FROM base' },
    { base: 'docker/base/Dockerfile - .', api: 'apps/api/Dockerfile api . FROM base' },
  ],
  [
    "under the team's name in any registry",
    {
      'docker/base/Dockerfile': dockerfile(),
      'apps/api/Dockerfile': 'ARG TAG=main\nFROM ghcr.io/acme/base:$TAG',
    },
    { base: 'docker/base/Dockerfile - .', api: 'apps/api/Dockerfile api . FROM base' },
  ],
  [
    'but not at a version',
    { 'docker/base/Dockerfile': dockerfile(), 'apps/api/Dockerfile': 'FROM acme/base:1.2' },
    { base: 'docker/base/Dockerfile - .', api: 'apps/api/Dockerfile api .' },
  ],
  [
    'and is never taken for the outside image of its name',
    { 'docker/nginx/Dockerfile': 'FROM nginx:1', 'apps/web/Dockerfile': 'FROM nginx' },
    { 'acme-nginx': 'docker/nginx/Dockerfile - .', web: 'apps/web/Dockerfile web .' },
  ],
])('an image is the parent of another %s', gives);

test.each<Row>([
  [
    'by their folders',
    { 'docker/a/worker/Dockerfile': dockerfile(), 'docker/b/worker/Dockerfile': dockerfile() },
    { 'a-worker': 'docker/a/worker/Dockerfile - .', 'b-worker': 'docker/b/worker/Dockerfile - .' },
  ],
  [
    'by their endings',
    { 'apps/api/Dockerfile': API, 'apps/api/Dockerfile.slim': API },
    { api: 'apps/api/Dockerfile api .', 'api-slim': 'apps/api/Dockerfile.slim api .' },
  ],
])('images of one name are told apart %s', gives);

test('what it is unsure of is said', async () => {
  const { warnings } = await afterInit({
    'apps/api/Dockerfile': dockerfile('COPY . .'),
    'apps/web/Dockerfile': dockerfile('COPY apps/web/gone.js apps/web/dist ./'),
  });
  expect(warnings).toEqual([
    expect.stringMatching(
      /^api: its context was taken to be the root, but apps\/api .* "context": "apps\/api"$/,
    ),
    expect.stringMatching(/^web: the root has no apps\/web\/gone.js\./),
  ]);
});
