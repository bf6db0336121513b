import { describe, expect, it } from 'vitest';
import { ACME, type Files, link, manifest, mode, Sandbox, scratch } from '../../workspace/sandbox.fixture.js';
import { all, api, edit, inStage, lerna, options, table } from '../reach.fixture.js';

const rootNeedsTools = {
  'package.json': { workspaces: ['packages/*'], devDependencies: { '@acme/tools': '*' } },
};

// prettier-ignore
table('projects', [
  ['its own file', {}, edit('packages/api/index.js'), 'api'],
  ['a dependency', {}, edit('packages/models/index.js'), 'api'],
  ["a dependency's dependency", {}, edit('packages/common/index.js'), 'api web'],
  ['a project that nothing needs', {}, edit('packages/tools/index.js'), ''],
  ['a member of a cycle', { 'packages/common/package.json': manifest('common', 'models') }, edit('packages/models/index.js'), 'api web'],
  ['a new dependency', {}, { 'packages/web/package.json': manifest('web', 'common', 'tools') }, 'web'],
  ['a mode', {}, { 'packages/models/index.js': mode(0o755) }, 'api'],
  ['a rename', {}, { 'packages/web/index.js': null, 'packages/web/main.js': '// web\n' }, 'web'],
  ['a deletion', {}, { 'packages/web/index.js': null }, 'web'],
  ['an untracked file', {}, edit('packages/web/new file é.js'), 'web'],
  ['an install that no .gitignore covers', { ...all, '.gitignore': '' }, { ...edit('node_modules/x/a.js'), ...edit('packages/api/node_modules/x/a.js'), ...edit('.nx/cache/x') }, ''],
  ['a file of its project that is not sent', { '.dockerignore': '**/index.js' }, edit('packages/api/index.js'), 'api'],
  ['a project in a folder whose name starts alike', { 'packages/api-old/package.json': manifest('api-old') }, edit('packages/api-old/a'), ''],
  ['a project inside the copied one', { ...lerna({ packages: ['packages/*/e2e'] }), 'packages/api/e2e/package.json': manifest('e2e') }, edit('packages/api/e2e/a'), 'api'],
  ['what the root depends on, where all is copied', { ...all, ...rootNeedsTools }, edit('packages/tools/index.js'), 'api'],
  ['what the root depends on, where a part of it is copied', { ...api('COPY package.json packages/tools/package.json ./'), ...rootNeedsTools }, edit('packages/tools/index.js'), 'api'],
  ['what the root depends on, where output from outside Docker is copied', { ...api('COPY package.json made ./'), ...rootNeedsTools, '.gitignore': 'made' }, edit('packages/tools/index.js'), 'api'],
  ['what the root depends on, where the build is sent none of it', { ...api('COPY package.json .'), ...rootNeedsTools }, edit('packages/tools/index.js'), ''],
  ['a service that the root depends on', { ...all, 'package.json': { workspaces: ['packages/*'], devDependencies: { '@acme/web': '*' } } }, edit('packages/web/index.js'), 'web'],
]);

// prettier-ignore
table('sources', [
  ['only the Dockerfile', {}, api('COPY packages/api /srv'), 'api'],
  ['the root README', {}, edit('README.md'), ''],
  ['a root file that one Dockerfile copies', api('COPY tsconfig.json .'), { 'tsconfig.json': { files: [] } }, 'api'],
  ['a README that a source names', api('COPY README.md .'), edit('README.md'), 'api'],
  ['a file copied from a project that is no dependency', api('COPY packages/tools/index.js .'), edit('packages/tools/index.js'), 'api'],
  ['its neighbour', api('COPY packages/tools/index.js .'), edit('packages/tools/other.js'), ''],
  ['a project that is copied whole', api('COPY packages/tools/ .'), edit('packages/tools/deep/other.js'), 'api'],
  ['a folder outside all projects', api('COPY config /config'), edit('config/deep/a.md'), 'api'],
  ['a Dockerfile in a folder that is copied', api('COPY docker /templates'), { 'docker/web.Dockerfile': scratch() }, 'api web'],
  ['a new match of a glob', api('COPY tsconfig*.json .'), edit('tsconfig.build.json'), 'api'],
  ['a dot file under a glob', api('COPY *rc .'), edit('.npmrc'), 'api'],
  ['a file below a class that matches the slash', api('COPY conf[^x]a .'), edit('conf/a'), 'api'],
  ['a match of two stars within a name', api('COPY config/**.json .'), edit('config/a.json'), 'api'],
  ['a file that a glob does not match', api('COPY packages/*/package.json .'), edit('packages/tools/index.js'), ''],
  ['a manifest under --parents', api('COPY --parents ./**/package.json .'), { 'packages/tools/package.json': manifest('tools', 'common') }, 'api'],
  ['a source that climbs out of the context', api('COPY ../../a.txt /b.txt ./'), edit('a.txt'), 'api'],
  ['a source with a space', api('COPY ["my files/é.txt", "/x"]'), edit('my files/é.txt'), 'api'],
  ['a source with an escaped bracket', api('COPY pages/[[]id] /x'), edit('pages/[id]/a'), 'api'],
  ['what --exclude leaves out', api('COPY --exclude=*.txt config /x'), edit('config/a.txt'), ''],
  ['what --exclude leaves in', api('COPY --exclude=*.txt config /x'), edit('config/deep/a.txt'), 'api'],
  ['a bind mount', api('RUN --mount=type=bind,source=pages/[id],target=/x true'), edit('pages/[id]/a'), 'api'],
  ['a stage that the target does not need', { 'docker/api.Dockerfile': `${scratch('COPY a.txt .')}${scratch()}` }, edit('a.txt'), ''],
  ['a stage that the target option names', { 'docker/api.Dockerfile': 'FROM scratch AS a\nCOPY a.txt .\nFROM scratch', ...options({ target: 'a' }) }, edit('a.txt'), 'api'],
  ['a path from a build argument', { ...api('ARG FILE=a.txt', 'COPY $FILE .'), ...options({ buildArgs: { FILE: 'b.txt' } }) }, edit('b.txt'), 'api'],
  ['a path from an argument in engineArgs', { ...api('ARG FILE=a.txt', 'COPY $FILE .'), ...options({ engineArgs: ['--build-arg', 'FILE=b.txt'] }) }, edit('b.txt'), 'api'],
  ['another project, where the Dockerfile is not understood', api('COPY ${A^^} .'), edit('packages/tools/index.js'), 'api'],
]);

// prettier-ignore
table('a source that spans projects', [
  ['a root file', all, edit('.npmrc'), 'api'],
  ['a dependency', all, edit('packages/models/index.js'), 'api'],
  ['another project', all, edit('packages/web/index.js'), 'web'],
  ["another image's Dockerfile and ignore file", all, { 'docker/web.Dockerfile': scratch(), ...edit('docker/web.Dockerfile.dockerignore') }, 'web'],
  ['CI, editor and root Markdown files', all, { ...edit('.github/workflows/ci.yml'), ...edit('.vscode/settings.json'), ...edit('README.md') }, ''],
  ['documentation in the final image', all, edit('docs/a.md'), 'api'],
  ['documentation in a build stage', inStage(), edit('docs/a.md'), ''],
  ['documentation that an instruction names', inStage('RUN cp -r docs /out'), edit('docs/a.md'), 'api'],
  ['documentation that a build script names', { ...inStage('RUN node make.js'), 'make.js': 'read("docs")' }, edit('docs/a.md'), 'api'],
  ['changesets, release notes and the settings of checks', all, { ...edit('.changeset/owls.md'), ...edit('packages/models/CHANGELOG.md'), ...edit('eslint.config.mjs'), ...edit('.husky/pre-push'), ...edit('compose.yaml') }, ''],
  ['root Markdown that a wildcard names', inStage('RUN cat *.md'), edit('README.md'), 'api'],
  ['what deploys the images, in a build stage', inStage(), edit('k8s/api.yaml'), ''],
  ['a service that is no project', { ...all, 'packages/scorer/Dockerfile': '' }, edit('packages/scorer/main.py'), ''],
  ['such a service, where an instruction names a file of it', { ...inStage('WORKDIR /src/packages', 'RUN python scorer/schema.py'), 'packages/scorer/Dockerfile': '', 'packages/scorer/schema.py': '' }, edit('packages/scorer/main.py'), 'api'],
  ['release notes that its code imports', { ...all, 'packages/api/index.js': 'import notes from "./CHANGELOG.md?raw"' }, edit('packages/api/CHANGELOG.md'), 'api'],
  ['release notes in a project that is copied', {}, edit('packages/api/CHANGELOG.md'), 'api'],
  ['a root README that its code reads', { ...all, 'packages/api/index.js': 'read(join(__dirname, "../../README.md"))' }, edit('README.md'), 'api'],
  ['a file between projects', api('COPY packages/ /app'), edit('packages/notes.txt'), 'api'],
  ['a root file outside the span', api('COPY packages/ /app'), edit('.npmrc'), ''],
  ['a root file under a bind mount of everything', api('RUN --mount=target=/src true'), edit('.npmrc'), 'api'],
  ['any project, for an image of no project', { ...all, ...options({ project: null }) }, edit('packages/tools/index.js'), 'api'],
]);

// prettier-ignore
table('.dockerignore', [
  ['an excluded file', { ...all, '.dockerignore': 'docs' }, edit('docs/a'), ''],
  ['an exception', { ...all, '.dockerignore': 'docs\n!docs/a' }, edit('docs/a'), 'api'],
  ['a rule for a file of one project', {}, { '.dockerignore': 'packages/web/index.js' }, 'web'],
  ['a rule for a copied root file', api('COPY tsconfig*.json .'), { '.dockerignore': '*.json' }, 'api'],
  ['an exception that only Buildah honours, made plain', { ...api('COPY docs .'), 'docs/a.md': '', '.dockerignore': '**/*.md\n!docs' }, { '.dockerignore': '**/*.md\n!docs/**' }, 'api'],
  ['a rule for a file that inputs names too', { ...api('COPY conf .'), ...options({ inputs: ['conf'] }), 'conf/a': '', 'conf/b': '' }, { '.dockerignore': 'conf/a' }, 'api'],
  ['a rule for a file that a named context sends too', { ...api('COPY conf .', 'COPY --from=c . .'), ...options({ buildContexts: { c: 'conf' } }), 'conf/a': '', 'conf/b': '' }, { 'conf/.dockerignore': 'a\n.dockerignore' }, 'api'],
  ['a rule that changes nothing', {}, { '.dockerignore': '# Notes\n**/*.bak\ndocs' }, ''],
  ["a file that only the Dockerfile's own ignore file lets in", { ...all, '.dockerignore': 'docs', 'docker/api.Dockerfile.dockerignore': '' }, edit('docs/a'), 'api'],
  ["a file that the Dockerfile's own ignore file excludes", { ...all, 'docker/api.Dockerfile.dockerignore': 'docs' }, edit('docs/a'), ''],
  ['a rule that keeps a git-ignored secret out', {}, { '.dockerignore': '**/.env*' }, 'api web'],
  ["a rule for one project's git-ignored output", { '.dockerignore': 'packages/web/dist' }, { '.dockerignore': '' }, 'web'],
  ['an exception for git-ignored output', { '.dockerignore': '**/dist' }, { '.dockerignore': '**/dist\n!packages/api/dist' }, 'api'],
  ['a rule for installs, in an ignore file that excludes itself', { ...all, '.dockerignore': '.dockerignore' }, { '.dockerignore': '.dockerignore\nnode_modules' }, 'api'],
  ["a rule for a dependency's output under COPY . .", { ...all, '.dockerignore': '.dockerignore' }, { '.dockerignore': '.dockerignore\npackages/m*/dist' }, 'api'],
  ["a rule for another project's output under COPY . .", { ...all, '.dockerignore': '.dockerignore' }, { '.dockerignore': '.dockerignore\npackages/tools/dist' }, ''],
]);

const production = (...inputs: unknown[]): Files => ({
  'nx.json': { namedInputs: { production: ['default', ...inputs], lean: ['!{projectRoot}/fixtures/**'] } },
});

// prettier-ignore
table('exclusions', [
  ['a file under ignoreChanges', lerna({ ignoreChanges: ['**/*.md'] }), edit('packages/api/docs/a.md'), ''],
  ['a bare name under command.publish', lerna({ command: { publish: { ignoreChanges: ['*.md'] } } }), edit('packages/api/docs/a.md'), ''],
  ['a folder under command.version', lerna({ command: { version: { ignoreChanges: ['**/test/**'] } } }), edit('packages/common/test/.a'), ''],
  ['a file that a ! takes back', lerna({ ignoreChanges: ['*.md', '!terms.md'] }), edit('packages/api/terms.md'), 'api'],
  ['an ignored file that a source names', { ...lerna({ ignoreChanges: ['*.md'] }), ...api('COPY packages/api/a.md .') }, edit('packages/api/a.md'), 'api'],
  ['an ignored file that inputs matches', { ...lerna({ ignoreChanges: ['*.md'] }), ...options({ inputs: ['{projectRoot}/**/*.md'] }) }, edit('packages/api/docs/a.md'), 'api'],
  ["a test that Nx's production input excludes", production('!{projectRoot}/**/?(*.)+(spec|test).[jt]s?(x)?(.snap)'), { ...edit('packages/common/a.spec.ts'), ...edit('packages/api/src/b.test.tsx.snap') }, ''],
  ['a source beside it', production('!{projectRoot}/**/?(*.)+(spec|test).[jt]s?(x)?(.snap)'), edit('packages/api/latest.ts'), 'api'],
  ['an exclusion of a nested named input', production('lean'), edit('packages/api/fixtures/a'), ''],
  ['an exclusion of a root file', { ...all, ...production({ fileset: '!{workspaceRoot}/scripts/**' }) }, edit('scripts/a'), ''],
  ['an ignored file in a folder that a source names', { ...lerna({ ignoreChanges: ['*.md'] }), ...api('COPY packages/api/content .') }, edit('packages/api/content/terms.md'), 'api'],
  ['an ignored file in a folder that a later stage takes', { ...lerna({ ignoreChanges: ['*.md'] }), ...inStage('FROM scratch', 'COPY --from=0 /src/packages/api/content .') }, edit('packages/api/content/terms.md'), 'api'],
  ["an ignored README of a library that is copied", { ...lerna({ ignoreChanges: ['*.md'] }), ...api('COPY packages/models .', 'COPY packages .') }, edit('packages/models/README.md'), ''],
  ['a project that ignoreChanges covers whole', lerna({ ignoreChanges: ['packages/api/**', '*.md'] }), edit('packages/api/index.js'), 'api'],
  ['its README, which another glob covers', lerna({ ignoreChanges: ['packages/api/**', '*.md'] }), edit('packages/api/README.md'), ''],
  ['a project of which ignoreChanges leaves only the manifest', lerna({ ignoreChanges: ['*.js'] }), edit('packages/models/index.js'), 'api'],
  ["a project that Nx's production input excludes whole", production('!{workspaceRoot}/packages/models/**'), edit('packages/models/index.js'), 'api'],
  ["a test in a folder that a source names", { ...production('!{projectRoot}/**/*.spec.ts'), ...api('COPY packages/api/src .') }, edit('packages/api/src/a.spec.ts'), 'api'],
  ['what ignoreFiles matches, named or not', { ...options({ ignoreFiles: ['**/*.txt', 'packages/models', '**/dist'] }), ...api('COPY a.txt packages/api ./') }, { ...edit('a.txt'), ...edit('packages/api/b.txt'), ...edit('packages/models/index.js'), ...edit('packages/api/dist/a') }, ''],
  ["what another image's ignoreFiles matches", options({ ignoreFiles: ['packages/common'] }), edit('packages/common/index.js'), 'web'],
  ['what both ignoreFiles and inputs match', options({ ignoreFiles: ['**/*.txt'], inputs: ['packages/api/b.txt'] }), edit('packages/api/b.txt'), 'api'],
  ['a folder that inputs names', options({ inputs: ['config'] }), edit('config/deep/.a'), 'api'],
  ['a folder that inputs takes out again', options({ inputs: ['config', '!config/local'] }), edit('config/local/a'), ''],
  ['a git-ignored file that inputs names', options({ inputs: ['{workspaceRoot}/.env'] }), edit('.env'), 'api'],
  ["git's own files and installs under inputs of everything", options({ inputs: ['**'] }), { ...edit('.git/description'), ...edit('node_modules/a/b') }, ''],
]);

// prettier-ignore
table('links', [
  ["a link's target", { 'packages/api/main.js': link('index.js') }, { 'packages/api/main.js': link('gone.js') }, 'api'],
  ['a root file that a link in a dependency leads to', { 'packages/models/tsconfig.json': link('../../tsconfig.json') }, { 'tsconfig.json': { files: [] } }, 'api'],
  ['a folder behind a named link', { ...api('COPY shared /x'), shared: link('packages/tools') }, edit('packages/tools/a'), 'api'],
  ['a file behind a linked folder', { ...api('COPY shared/index.js /x'), shared: link('packages/tools') }, edit('packages/tools/index.js'), 'api'],
  ['a linked folder that moves', { ...api('COPY shared/index.js /x'), shared: link('packages/common') }, { shared: link('packages/models') }, 'api'],
  ['a file behind an absolute link, which stays in the context', { ...api('COPY shared/index.js /x'), shared: link('/packages/tools') }, edit('packages/tools/index.js'), 'api'],
  ['a file behind a link that climbs out of the context', { ...api('COPY */a /x'), shared: link('../../conf'), 'conf/b': '' }, edit('conf/a'), 'api'],
  ['output behind a named link', { ...api('COPY out /x'), out: link('dist'), 'dist/a': '' }, edit('dist/a'), 'api'],
  ['another project, past a link to the root and a loop', { 'packages/api/up': link('../..'), 'packages/api/loop': link('loop') }, edit('packages/tools/a'), ''],
]);

// prettier-ignore
table('contexts', [
  ["a file of a project's folder", { ...all, ...options({ context: 'project' }) }, edit('packages/api/a'), 'api'],
  ['a root file outside it', { ...all, ...options({ context: 'project' }) }, edit('.npmrc'), ''],
  ['a dependency outside it', { ...all, ...options({ context: 'project' }) }, edit('packages/models/a'), 'api'],
  ['a file of a folder as context', { ...api('COPY a .'), ...options({ context: './site/' }), 'site/a': '' }, edit('site/a'), 'api'],
  ["a file that the folder's ignore file excludes", { ...all, ...options({ context: 'site' }), 'site/.dockerignore': 'a' }, edit('site/a'), ''],
  ['a file of a named context', { ...api('COPY --from=site a .'), ...options({ buildContexts: { site: 'site' } }), 'site/a': '' }, edit('site/a'), 'api'],
  ['a named context that is not used', { ...options({ buildContexts: { site: 'site' } }), 'site/a': '' }, edit('site/a'), ''],
  ['a manifest that a pruned context leaves out', { ...api('COPY packages/*/package.json .'), ...options({ context: 'pruned' }) }, { 'packages/tools/package.json': manifest('tools', 'common') }, ''],
  ['a manifest that a link keeps in a pruned context', { ...api('COPY packages/*/package.json .'), ...options({ context: 'pruned' }), 'packages/api/a': link('../tools/index.js') }, { 'packages/tools/package.json': manifest('tools', 'common') }, 'api'],
  ['an inner project that a pruned context keeps', { ...api('COPY packages/*/*/index.js .'), ...options({ context: 'pruned' }), ...lerna({ packages: ['packages/*/e2e'] }), 'packages/api/e2e/package.json': manifest('e2e') }, edit('packages/api/e2e/index.js'), 'api'],
]);

describe('a pruned context', () => {
  const pruned = options({ context: 'pruned' });
  it.each<[string, Files, string[]]>([
    ['the projects that the image does not need', all, ['packages/tools', 'packages/web']],
    ['no project that a source names', api('COPY packages/tools/*.js .'), ['packages/web']],
    [
      'no project that inputs names',
      options({ context: 'pruned', inputs: ['packages/web/*.js'] }),
      ['packages/tools'],
    ],
    ['nothing where the Dockerfile is not understood', api('COPY ${A^^} .'), []],
  ])('leaves out %s', async (_, setup, omit) => {
    expect((await new Sandbox(ACME, pruned, setup).inputs()).api!.omit).toEqual(omit);
  });
});
