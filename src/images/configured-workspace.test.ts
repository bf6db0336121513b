import { describe, expect, it } from 'vitest';
import type { Options } from '../config/options.js';
import { ACME, type Files, manifest, nxJson, Sandbox, scratch } from '../workspace/sandbox.fixture.js';

const none = { docker: null };
const workspaceOf = (options: Options, ...layers: Files[]) =>
  new Sandbox(ACME, { 'nx.json': nxJson(options) }, ...layers).workspace();
const at = (...paths: string[]): Files => Object.fromEntries(paths.map((path) => [path, scratch()]));
const otherWeb = { 'packages/site/package.json': { name: '@other/web' } };

describe('the images of a workspace', () => {
  // prettier-ignore
  it.each<[string, Options, Files, string[]]>([
    ['by unscoped name before folder name', {}, { ...at('docker/api.Dockerfile'), 'packages/api/package.json': manifest('old'), 'packages/tools/package.json': manifest('api') }, ['api packages/tools docker/api.Dockerfile']],
    ['by folder name', {}, { ...at('docker/api.Dockerfile'), 'packages/api/package.json': manifest('backend') }, ['api packages/api docker/api.Dockerfile']],
    ['by several patterns', { dockerfiles: ['docker/{name}/Dockerfile', './Dockerfile.{name}'] }, at('docker/api/Dockerfile', 'Dockerfile.web', 'Dockerfile.web.dockerignore'), ['api packages/api docker/api/Dockerfile', 'web packages/web Dockerfile.web']],
    ['in their projects', { dockerfiles: ['{projectRoot}/Dockerfile', '{projectRoot}/{name}.Dockerfile'] }, at('packages/api/Dockerfile', 'packages/api/jobs.Dockerfile'), ['api packages/api packages/api/Dockerfile', 'jobs packages/api packages/api/jobs.Dockerfile']],
    ['from one Dockerfile', { images: { api: { dockerfile: 'Dockerfile' }, site: { project: 'packages/web', dockerfile: './Dockerfile' } } }, at('Dockerfile'), ['api packages/api Dockerfile', 'site packages/web Dockerfile']],
    ['twice for one project', { images: { worker: { project: '@acme/api' } } }, at('docker/api.Dockerfile'), ['api packages/api docker/api.Dockerfile', 'worker packages/api docker/api.Dockerfile']],
    ['for no project', { images: { api: { project: null }, proxy: {} } }, at('docker/api.Dockerfile', 'docker/proxy.Dockerfile'), ['api - docker/api.Dockerfile', 'proxy - docker/proxy.Dockerfile']],
    ['where an entry replaces a found file', { images: { api: { dockerfile: 'Dockerfile' } } }, at('docker/api.Dockerfile', 'Dockerfile'), ['api packages/api Dockerfile']],
    ['where an entry settles two candidates', { images: { web: { project: '@other/web', dockerfile: 'docker/web.Dockerfile' } } }, { ...otherWeb, ...at('docker/web.Dockerfile') }, ['web packages/site docker/web.Dockerfile']],
    ['where an entry renames one of two alike', { dockerfiles: ['{projectRoot}/Dockerfile'], images: { site: { project: '@other/web' } } }, { ...otherWeb, ...at('packages/site/Dockerfile', 'packages/web/Dockerfile') }, ['site packages/site packages/site/Dockerfile', 'web packages/web packages/web/Dockerfile']],
  ])('are found %s', async (_, options, files, expected) => {
    const { images, warnings } = await workspaceOf(options, none, files);
    expect(images.map((it) => `${it.name} ${it.project?.root ?? '-'} ${it.dockerfile}`)).toEqual(expected);
    expect(warnings).toEqual([]);
  });

  it('leave out a Dockerfile of no project, with a warning that names the nearest', async () => {
    const { images, warnings } = await workspaceOf({}, at('docker/modles.Dockerfile'));
    expect(images.map(({ name }) => name)).toEqual(['api', 'web']);
    expect(warnings).toEqual([
      expect.stringMatching(/^docker\/modles.Dockerfile matches no project.*"models"/),
    ]);
  });

  // prettier-ignore
  it.each<[Options, Files, string]>([
    [{}, otherWeb, 'docker/web.Dockerfile could belong to @other/web (packages/site) or @acme/web (packages/web). Say which in lerna-docker.json: "images": { "web": { "project": "@other/web", "dockerfile": "docker/web.Dockerfile" } }'],
    [{ dockerfiles: ['docker/{name}.Dockerfile', '{projectRoot}/Dockerfile'] }, at('packages/api/Dockerfile'), 'both give an image named api'],
    [{}, none, 'Found no Dockerfile of a project at docker/{name}.Dockerfile.'],
    [{ dockerfiles: ['Dockerfile'] }, {}, 'must hold {name} or start with {projectRoot}/'],
    [{ images: { jobs: { project: '@acme/apy' } } }, {}, 'does not name one project. Did you mean "@acme/api"?'],
    [{ images: { jobs: {} } }, {}, 'The image jobs has no Dockerfile.'],
    [{ images: { jobs: { dockerfile: 'gone' } } }, {}, 'The Dockerfile of jobs, gone, does not exist.'],
    [{ images: { api: { project: null, context: 'project' } } }, {}, 'its context cannot be "project"'],
    [{}, { 'docker/api.Dockerfile': 'FROM web', 'docker/web.Dockerfile': 'FROM api' }, 'in a circle: api is FROM web is FROM api'],
  ])('are refused where they cannot be told: %j', async (options, files, message) => {
    await expect(workspaceOf(options, files)).rejects.toMatchObject({ exitCode: 2, message: expect.stringContaining(message) });
  });

  it("take options from the flags, the environment, the target, the entry and the plugin's, in that order", async () => {
    const from = (value: string, names: string) => ({
      buildArgs: Object.fromEntries([...names].map((it) => [it, value])),
    });
    const box = new Sandbox(ACME, {
      'nx.json': nxJson({ ...from('{imageName}', 'ABCDE'), images: { api: from('entry', 'ABCD') } }),
      'packages/api/project.json': { targets: { 'docker-release': { options: from('target', 'ABC') } } },
    });
    Object.assign(box.env, { DOCKER_BUILD_ARG_A: 'variable', DOCKER_BUILD_ARG_B: 'variable' });
    box.flags = from('flag', 'A');
    const [api] = (await box.workspace()).images;
    expect(api!.options.buildArgs).toEqual({ A: 'flag', B: 'variable', C: 'target', D: 'entry', E: 'api' });
  });
});

describe('a FROM', () => {
  const options = { registry: 'registry.example', imagePrefix: 'acme' };

  it.each(['web', 'web:latest', 'acme/web:local', 'registry.example/acme/web:rc'])(
    "of %s means the workspace's image, which comes first",
    async (reference) => {
      const { images } = await workspaceOf(options, { 'docker/api.Dockerfile': `FROM ${reference}` });
      expect(images).toMatchObject([
        { name: 'web' },
        { name: 'api', bases: [], parents: new Map([[reference, 'web']]) },
      ]);
    },
  );

  it.each([
    'web:1.27',
    'other/web',
    'registry.example/acme/web:2023.1.1-rc.0',
    `web@sha256:${'0'.repeat(64)}`,
    'api',
  ])('of %s means an outside image', async (reference) => {
    const { images } = await workspaceOf(options, { 'docker/api.Dockerfile': `FROM ${reference}` });
    expect(images[0]).toMatchObject({ name: 'api', bases: [reference], parents: new Map() });
  });
});

it('mentions a Dockerfile in a folder that is no project, until it is listed or ignored', async () => {
  const dockerfiles = ['{projectRoot}/Dockerfile'];
  const files = at(
    'packages/api/Dockerfile',
    'packages/api/test/Dockerfile',
    'packages/scorer/Dockerfile',
    '.devcontainer/Dockerfile',
  );
  const warningsWith = async (options: Options) =>
    (await workspaceOf({ dockerfiles, ...options }, files)).warnings;
  const [warning, ...others] = await warningsWith({});
  expect([warning, others]).toEqual([
    expect.stringContaining('packages/scorer/Dockerfile is in no project'),
    [],
  ]);
  expect(await warningsWith(JSON.parse(`{${/"images".*\}/.exec(warning!)![0]}}`))).toEqual([]);
  expect(await warningsWith({ ignoreFiles: ['packages/scorer'] })).toEqual([]);
});
