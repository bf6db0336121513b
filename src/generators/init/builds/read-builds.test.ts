import { expect, test } from 'vitest';
import type { Files } from '../../../workspace/sandbox.fixture.js';
import { afterInit, dockerfile, imagesAfterInit, lines } from '../init.fixture.js';

type Row = [trait: string, files: Files, images: Record<string, string>];

const STAGES = lines(
  'FROM node AS base',
  'ARG COLOR REV',
  'COPY . .',
  'FROM base AS dev',
  'FROM base AS one',
  'FROM base AS two',
);
const BY_APP = dockerfile('ARG APP', 'COPY apps/$APP /app');
const gives = async (...[, files, images]: Row) =>
  expect(await imagesAfterInit({ Dockerfile: STAGES, ...files })).toEqual(images);

const workflow = (job: object, rest: object = {}) => ({
  '.github/workflows/release.yml': { jobs: { job }, ...rest },
});
const push = (inputs: object) => ({ uses: 'docker/build-push-action@v6', with: { push: true, ...inputs } });

test.each<Row>([
  [
    'services, less those that repeat a build or are for development',
    {
      'compose.yaml': lines(
        'x-build: &build { context: ., args: [COLOR=red, UNDECLARED=1, REV] }',
        'services:',
        '  first: { build: { <<: *build, target: one }, image: "${REGISTRY}/shop:${TAG:-latest}", ports: !reset [] }',
        '  again: { build: { <<: *build, target: one } }',
        '  second: { extends: first, image: blog, build: { target: two, args: { COLOR: "${COLOR:-blue}" } } }',
        '  watch: { build: { target: dev } }',
        '  db: { image: postgres }',
      ),
    },
    { shop: 'Dockerfile - . --target=one COLOR=red', blog: 'Dockerfile - . --target=two COLOR=blue' },
  ],
  [
    'a context and a Dockerfile from its own folder',
    {
      Dockerfile: null,
      'apps/api/build.docker': dockerfile('COPY . .'),
      'ops/docker-compose.yml': {
        services: { backend: { build: { context: '../apps/api', dockerfile: 'build.docker' } } },
      },
    },
    { backend: 'apps/api/build.docker api apps/api' },
  ],
  [
    'a file for production that is laid over the main one',
    {
      'docker-compose.yml': { services: { shop: { build: { context: '.', target: 'two' } } } },
      'docker-compose.prod.yml': { services: { shop: { build: { target: 'one' } } } },
      'docker-compose.dev.yml': { services: { shop: { build: { target: 'one', args: { COLOR: 'grey' } } } } },
    },
    { shop: 'Dockerfile - . --target=one' },
  ],
])('Compose gives %s', gives);

test.each<Row>([
  [
    'targets that inherit, less those that make no image',
    {
      'docker-bake.hcl': lines(
        'variable "OWNER" { default = "acme" }',
        'target "_common" { args = { COLOR = upper("red") } }',
        'target "a" {\n inherits = ["_common"]\n target = "one"\n tags = ["${OWNER}/shop:1"]\n}',
        'target "files" {\n target = "two"\n output = ["type=local,dest=out"]\n}',
      ),
    },
    { shop: 'Dockerfile - . --target=one COLOR=RED' },
  ],
  [
    'a matrix',
    {
      Dockerfile: BY_APP,
      'docker-bake.hcl':
        'target "all" {\n name = "${app}-svc"\n matrix = { app = ["api", "web"] }\n args = { APP = app }\n}',
    },
    { 'api-svc': 'Dockerfile api . APP=api', 'web-svc': 'Dockerfile web . APP=web' },
  ],
  [
    'a target as the context of another, in JSON',
    {
      'apps/api/Dockerfile': 'FROM runtime\nCOPY --from=shared . .',
      'docker-bake.json': {
        target: {
          os: { target: 'one' },
          api: { context: 'apps/api', contexts: { runtime: 'target:os', shared: 'packages/lib' } },
        },
      },
    },
    {
      os: 'Dockerfile - . --target=one',
      api: 'apps/api/Dockerfile api apps/api shared:packages/lib FROM os',
    },
  ],
])('Bake gives %s', gives);

test.each<Row>([
  [
    'the rows of a matrix, in the place of what Compose says',
    {
      ...workflow(
        {
          strategy: {
            matrix: {
              stage: ['one', 'two', 'dev'],
              arch: ['amd64', 'arm64'],
              exclude: [{ stage: 'dev' }],
              include: [{ stage: 'one', color: 'red' }],
            },
          },
          steps: [
            {
              id: 'meta',
              uses: 'docker/metadata-action@v5',
              with: { images: '${{ env.HOME }}/app-${{ matrix.stage }}-${{ matrix.arch }}' },
            },
            push({
              target: '${{ matrix.stage }}',
              tags: '${{ steps.meta.outputs.tags }}',
              'build-args': "COLOR=${{ matrix.color || 'blue' }}\nREV=${{ github.sha }}",
            }),
          ],
        },
        { env: { HOME: 'ghcr.io/${{ secrets.OWNER }}' } },
      ),
      'compose.yaml': { services: { local: { build: { target: 'one', args: { COLOR: 'grey' } } } } },
    },
    {
      'app-one': 'Dockerfile - . --target=one COLOR=red REV={sha}',
      'app-two': 'Dockerfile - . --target=two COLOR=blue REV={sha}',
    },
  ],
  [
    'images that differ by an argument and a tag alone',
    workflow({
      steps: ['red', 'blue'].map((color) =>
        push({ tags: `acme/app:${color}`, 'build-args': `COLOR=${color}` }),
      ),
    }),
    { 'app-red': 'Dockerfile - . COLOR=red', 'app-blue': 'Dockerfile - . COLOR=blue' },
  ],
  [
    'commands in a script',
    workflow({
      env: { NAME: 'shop' },
      steps: [
        {
          run: 'IMAGE=ghcr.io/acme/$NAME\ncd apps && docker buildx build --pull \\\n -f ../Dockerfile -t "$IMAGE:$(date +%s)" --target=one ..\ndocker push $IMAGE',
        },
      ],
    }),
    { shop: 'Dockerfile - . --target=one' },
  ],
  [
    'what a reusable workflow and an action of the repository are called with',
    {
      Dockerfile: BY_APP,
      ...workflow({ uses: './.github/workflows/image.yml', with: { app: 'web' } }),
      '.github/workflows/image.yml': {
        on: { workflow_call: {} },
        jobs: { a: { steps: [{ uses: './.github/actions/push', with: { name: '${{ inputs.app }}' } }] } },
      },
      '.github/actions/push/action.yml': {
        inputs: { owner: { default: 'acme' } },
        runs: {
          steps: [
            push({
              tags: 'ghcr.io/${{ inputs.owner }}-${{ inputs.name }}',
              'build-args': 'APP=${{ inputs.name }}',
            }),
          ],
        },
      },
    },
    { 'acme-web': 'Dockerfile web . APP=web' },
  ],
  [
    'each Dockerfile that a computed matrix could mean',
    {
      Dockerfile: null,
      'apps/api/Dockerfile': dockerfile(),
      'apps/web-e2e/Dockerfile': dockerfile(),
      ...workflow({
        strategy: { matrix: { app: '${{ fromJSON(needs.a.outputs.apps) }}' } },
        steps: [push({ context: 'apps/${{ matrix.app }}', tags: 'acme/shop-${{ matrix.app }}' })],
      }),
    },
    { 'shop-api': 'apps/api/Dockerfile api apps/api' },
  ],
  [
    'every app where the argument that names one is computed',
    {
      Dockerfile: BY_APP,
      ...workflow({ steps: [push({ 'build-args': 'APP=${{ github.event.inputs.app }}' })] }),
    },
    { api: 'Dockerfile api . APP=api', web: 'Dockerfile web . APP=web' },
  ],
  [
    'a Dockerfile among the examples that it pushes, and no database that it does not',
    {
      Dockerfile: 'FROM postgres:17',
      'examples/shop/Dockerfile': dockerfile(),
      ...workflow({ steps: [{ uses: 'acme/publish@v1', with: { dockerfile: 'examples/shop/Dockerfile' } }] }),
    },
    { shop: 'examples/shop/Dockerfile - .' },
  ],
  [
    'a list in brackets that is not indented',
    {
      '.github/workflows/a.yml': lines(
        'jobs:',
        '  a:',
        '    steps: [',
        '      { run: docker build --push --target one -t acme/shop . }',
        '    ]',
      ),
    },
    { shop: 'Dockerfile - . --target=one' },
  ],
  [
    'what a script of the repository builds, in subshells and under a second tag',
    {
      ...workflow({ steps: [{ run: 'bash ops/push.sh' }] }),
      'apps/api/Dockerfile': dockerfile('COPY . .'),
      'ops/push.sh': lines(
        '(cd apps/api && docker --log-level=debug build -t acme/backend .)',
        'docker build --target one -t tmp .',
        'docker tag tmp acme/shop:1',
        'docker push acme/shop:1',
      ),
    },
    { backend: 'apps/api/Dockerfile api apps/api', shop: 'Dockerfile - . --target=one' },
  ],
  [
    'the paths of a checkout in a folder, and a variable that an earlier step sets',
    workflow({
      env: { COLOR: 'grey' },
      steps: [
        { uses: 'actions/checkout@v4', with: { path: 'src' } },
        { run: 'echo "COLOR=red" >> $GITHUB_ENV' },
        push({
          context: 'src',
          file: 'src/Dockerfile',
          tags: 'acme/shop',
          'build-args': 'COLOR=${{ env.COLOR }}',
        }),
      ],
    }),
    { shop: 'Dockerfile - . COLOR=red' },
  ],
  [
    'a file within its git context',
    {
      Dockerfile: null,
      'apps/web/Dockerfile.prod': STAGES,
      ...workflow({
        steps: [push({ context: '{{defaultContext}}:apps/web', file: 'Dockerfile.prod', tags: 'acme/shop' })],
      }),
    },
    { shop: 'apps/web/Dockerfile.prod web apps/web' },
  ],
  [
    'its variables to Bake and Compose',
    {
      ...workflow({ env: { STAGE: 'one', COLOR: 'red' }, steps: [{ uses: 'docker/bake-action@v6' }] }),
      'docker-bake.hcl': 'variable "STAGE" { default = "dev" }\ntarget "shop" { target = STAGE }',
      'apps/api/Dockerfile': dockerfile('ARG COLOR'),
      'compose.yaml': {
        services: { api: { build: { context: 'apps/api', args: ['COLOR=${COLOR:-grey}'] } } },
      },
    },
    { shop: 'Dockerfile - . --target=one', api: 'apps/api/Dockerfile api apps/api COLOR=red' },
  ],
])('a workflow gives %s', gives);

test.each<Row>([
  [
    'a script',
    { 'package.json': { scripts: { image: 'docker build --target one -t acme/shop .' } } },
    { shop: 'Dockerfile - . --target=one' },
  ],
  [
    'a target of nx-container',
    {
      'apps/api/project.json': {
        targets: {
          container: {
            executor: '@nx-tools/nx-container:build',
            options: { file: 'Dockerfile', target: 'one', metadata: { images: ['acme/shop'] } },
          },
        },
      },
    },
    { shop: 'Dockerfile - . --target=one' },
  ],
])('%s gives its build', gives);

test('an image that the default pattern finds keeps its name, and the other is mentioned', async () => {
  const { images, warnings } = await afterInit({
    'docker/api.Dockerfile': dockerfile('ARG TOKEN'),
    ...workflow({
      steps: [
        push({
          file: 'docker/api.Dockerfile',
          tags: 'acme/backend',
          'build-args': 'TOKEN=${{ secrets.A }}',
          platforms: 'linux/arm64',
          secrets: 'a=b',
        }),
      ],
    }),
  });
  expect(images).toMatchObject([{ name: 'api', buildArgs: [] }]);
  expect(warnings.join('\n')).toMatch(
    /no fixed value was found for TOKEN[^]*tagged as backend[^]*given secrets[^]*\["linux\/arm64"\]/,
  );
});

test.each([
  ['compose.yaml', 'services: [', 'invalid YAML'],
  ['compose.yaml', `a: ${'x'.repeat(17 * 2 ** 20)}`, 'past the limit of 16 MB'],
  ['.github/workflows/a.yml', '\t:', 'invalid YAML'],
  ['docker-bake.json', '{', 'invalid JSON'],
  ['docker-bake.hcl', 'target "a" {', 'invalid HCL'],
  ['docker-bake.hcl', 'A = B\nB = A\ntarget "a" { target = A }', 'do not come to an end'],
])('%s is named and passed over where it cannot be read (%#)', async (path, text, cause) => {
  const { images, warnings } = await afterInit({ 'apps/api/Dockerfile': dockerfile(), [path]: text });
  expect([images.length, warnings]).toEqual([
    1,
    [expect.stringMatching(`^Cannot read ${path}: .*${cause}.* It was passed over.$`)],
  ]);
});

test('a build that leads to no Dockerfile, or to no stage of it, is mentioned', async () => {
  const steps = [push({ file: '${{ needs.a.outputs.file }}' }), push({ target: 'three' })];
  expect((await afterInit({ Dockerfile: STAGES, ...workflow({ steps }) })).warnings).toEqual([
    expect.stringContaining('release.yml pushes an image whose Dockerfile was not found'),
    '.github/workflows/release.yml builds the stage "three", which Dockerfile does not have.',
  ]);
});
