import { type Files, manifest } from '../../workspace/sandbox.fixture.js';
import { all, api, edit, inStage, options, table } from '../reach.fixture.js';

const tools = edit('packages/tools/index.js');
const code = (text: string): Files => ({ ...all, 'packages/api/src/main.ts': text });
const tsconfig = (config: object, more: Files = {}): Files => ({
  ...all,
  'packages/api/tsconfig.json': config,
  ...more,
});
const root = (more: object): Files => ({ 'package.json': { workspaces: ['packages/*'], ...more } });
const unscoped = { 'packages/tools/package.json': { name: 'toolkit' } };

// prettier-ignore
table('a project that is sent and not declared', [
  ['one that nothing uses', code('const tools = "tools"; // see packages'), tools, ''],
  ['a relative import', code('import "../../tools/index.js"'), tools, 'api'],
  ['an import in UTF-16', { ...all, 'packages/api/a.ts': Buffer.from('\uFEFFimport "../tools"', 'utf16le') }, tools, 'api'],
  ['a path in segments', code("readFile(join(__dirname, '..', '..', 'tools', 'index.js'))"), tools, 'api'],
  ['a path to another of its files', code('read("../../tools/other.txt")'), tools, ''],
  ['a path to its output', code('serve("../../tools/dist/site")'), tools, 'api'],
  ['an import in a comment', code('// import "../../tools"\n/**\n * require("@acme/tools")\n */'), tools, ''],
  ['an import after a comment', code('/* lazy */ import "../../tools"'), tools, 'api'],
  ['an import in a test', { ...all, 'packages/api/a.spec.ts': 'import "../tools"' }, tools, ''],
  ['a path from the root', code('const from = "packages/tools/index.js"'), tools, 'api'],
  ['a glob over projects', code('content: ["../../*/*.{js,ts}"]'), tools, 'api'],
  ['a style sheet', { ...all, 'packages/api/a.css': '@import url(../tools/index.js);' }, tools, 'api'],
  ['a scoped name in its settings', { ...all, 'packages/api/.babelrc': '{ "presets": ["@acme/tools/babel"] }' }, tools, 'api'],
  ['a bare import', { ...code('const x = await import(\n  /* lazy */ "toolkit/x")'), ...unscoped }, tools, 'api'],
  ['a bare name that is no import', { ...code('log("toolkit")'), ...unscoped }, tools, ''],
  ['an import in a dependency', { ...all, 'packages/common/index.js': 'require("../tools")' }, tools, 'api'],
  ['an import in a file of no project', { ...code('import "../../../helpers/a"'), 'helpers/a.ts': 'export * from "@acme/tools"' }, tools, 'api'],
  ['what such a project depends on', { ...code('import "@acme/tools"'), 'packages/tools/package.json': manifest('tools', 'web') }, edit('packages/web/a'), 'api web'],
  ['an import in a test that is waived', { ...all, 'lerna.json': { ignoreChanges: ['*.test.js'] }, 'packages/api/a.test.js': 'import "@acme/tools"' }, tools, ''],
  ['tsconfig extends', tsconfig({ extends: '../tools/base' }, { 'packages/tools/base.json': {} }), tools, 'api'],
  ['tsconfig extends by name', tsconfig({ extends: ['toolkit/base.json'] }, { ...unscoped, 'packages/tools/base.json': {} }), tools, 'api'],
  ['tsconfig references', tsconfig({ references: [{ path: '../tools' }] }), tools, 'api'],
  ['tsconfig paths that it imports', tsconfig({ extends: '../../conf/ts.json' }, { 'conf/ts.json': { compilerOptions: { baseUrl: '..', paths: { '~/*': ['packages/*/src'] } } }, 'packages/api/a.ts': 'import "~/tools"' }), tools, 'api'],
  ['tsconfig paths that it does not import', { ...all, 'tsconfig.json': { compilerOptions: { paths: { x: ['packages/tools'] } }, references: [{ path: 'packages/tools' }] } }, tools, ''],
  ['a Makefile that make runs', { ...api('COPY . .', 'RUN make'), Makefile: 'all:\n\tcd packages/tools && npm run build' }, tools, 'api'],
  ["a process manager's settings", { ...api('COPY . .', 'CMD supervisord -c s.conf'), 's.conf': 'command=node packages/tools/index.js' }, tools, 'api'],
  ['a script that is copied elsewhere', { ...api('COPY . .', 'COPY ops/a.sh /start'), 'ops/a.sh': 'node packages/tools' }, tools, 'api'],
  ['a project in the same language, with no manifest', { ...all, 'nx.json': {}, 'packages/api/package.json': null, 'packages/api/project.json': {}, 'packages/api/a.py': '', 'packages/tools/b.py': '' }, tools, 'api'],
  ['source in a folder that is named for deploying', api('COPY . .', 'RUN go build', 'FROM scratch', 'COPY --from=0 /a /'), edit('deploy/a.go'), 'api'],
  ['the settings of a formatter that the build runs', api('COPY . .', 'RUN npx prettier -w dist'), edit('.prettierrc'), 'api'],
  ['an import in the settings at the root', { ...all, 'vite.config.ts': 'import "./packages/tools"' }, tools, 'api'],
  ['a script of its own', { ...all, 'packages/api/package.json': { ...manifest('api'), scripts: { build: 'node ../tools/make.js' } } }, tools, 'api'],
  ['a script for development', { ...all, 'packages/api/package.json': { ...manifest('api'), scripts: { dev: 'node ../tools/make.js' } } }, tools, ''],
  ['a path in RUN', inStage('RUN cat /src/packages/tools/index.js'), tools, 'api'],
  ['a path below the working folder', inStage('WORKDIR /src/packages', 'RUN cp -r tools /out'), tools, 'api'],
  ['a path from a variable', inStage('ARG NAME=tools', 'RUN cat packages/${NAME}/index.js'), tools, 'api'],
  ['a path in a heredoc', inStage('RUN <<END', 'cat packages/tools/*', 'END'), tools, 'api'],
  ['a path that a later stage copies', inStage('FROM scratch', 'COPY --from=0 /src/packages/tools/dist /out'), tools, 'api'],
  ['a filter', inStage('RUN pnpm --filter=tools... build'), tools, 'api'],
  ['a root script that an instruction runs', { ...inStage('RUN npm run make'), ...root({ scripts: { make: 'run-s make:*', 'make:a': 'nx build tools' } }) }, tools, 'api'],
  ['a root script that nothing runs', { ...inStage(), ...root({ scripts: { other: 'nx build tools' } }) }, tools, ''],
  ['a shell script that an instruction runs', { ...inStage('RUN scripts/a.sh'), 'scripts/a.sh': 'cd packages/tools' }, tools, 'api'],
  ['a manifest that is copied for the install', api('COPY packages/tools/package.json packages/tools/', 'COPY . .'), tools, ''],
  ['an import of a project that a pruned context leaves out', { ...code('import "@acme/tools"'), ...options({ context: 'pruned' }) }, tools, ''],
  ['a link in the lockfile', { 'packages/api/package.json': { name: 'api', dependencies: { outer: '1' } }, ...npmLock('1', { 'packages/api': { dependencies: { outer: '1' } }, 'node_modules/outer': { version: '1', dependencies: { inner: '1' } }, 'node_modules/inner': { link: true, resolved: 'packages/tools' } }) }, tools, 'api'],
]);

/** `ms` has the given version, and `lint` needs it. */
function npmLock(version: string, more: object = {}): Files {
  const projects = ['api', 'web', 'models', 'common', 'tools'].map((name) => [`packages/${name}`, {}]);
  const packages = {
    '': {},
    ...Object.fromEntries(projects),
    'node_modules/ms': { version },
    'node_modules/lint': { version: '1', dependencies: { ms: '*' } },
    ...more,
  };
  return { 'package-lock.json': { lockfileVersion: 4, packages } };
}

const needing = (name: string, more: object): Files => ({
  [`packages/${name}/package.json`]: { ...manifest(name), ...more },
});
const bump = npmLock('2');
const ignoring = (...ignorePackages: string[]) => ({ ...options({ ignorePackages }), ...npmLock('1') });
const oneManifest = {
  ...needing('api', {}),
  ...npmLock('1'),
  ...root({ dependencies: { ms: '1' } }),
  'packages/web/index.js': 'require("ms")',
};
const rootBump = { ...bump, ...root({ dependencies: { ms: '2' } }) };

// prettier-ignore
table('locked packages', [
  ['those of a project that is copied in part', { ...api('COPY packages/tools/index.js .'), ...npmLock('1'), ...needing('tools', { dependencies: { ms: '*' } }) }, bump, 'api'],
  ['those of a project of which only the manifest is copied', { ...api('COPY packages/tools/package.json .'), ...npmLock('1'), ...needing('tools', { dependencies: { ms: '*' } }) }, bump, ''],
  ['a patch that npm records for one of them', { ...npmLock('1'), ...needing('api', { dependencies: { ms: '*' } }) }, npmLock('1', { 'node_modules/ms': { version: '1', patched: { integrity: 'sha512-AAAA' } } }), 'api'],
  ['a root package that only another project imports', { ...all, ...oneManifest }, rootBump, 'web'],
  ['a root package that it mentions too', { ...oneManifest, 'packages/api/index.js': 'driver: "ms"' }, rootBump, 'api web'],
  ['a root package that nothing imports', { ...oneManifest, 'packages/web/index.js': '' }, rootBump, 'api web'],
  ['a root package that another root package needs', { ...oneManifest, ...root({ dependencies: { ms: '1', lint: '1' } }) }, bump, 'api web'],
  ["what only the root's ignored package brings", { ...ignoring('li*'), ...root({ devDependencies: { lint: '1' } }) }, bump, 'web'],
  ["what only a dependency's ignored package brings", { ...ignoring('lint'), ...needing('models', { devDependencies: { lint: '1' } }) }, bump, ''],
  ['the range of an ignored package', { ...ignoring('lint'), ...needing('api', { devDependencies: { lint: '1' } }) }, needing('api', { devDependencies: { lint: '^1' } }), ''],
  ['an ignored package that is a production one', { ...ignoring('lint'), ...needing('models', { dependencies: { lint: '1' } }) }, bump, 'api'],
  ['an ignored package that production reaches too', { ...ignoring('ms'), ...needing('api', { devDependencies: { ms: '1' }, dependencies: { lint: '1' } }) }, bump, 'api'],
  ['an ignored project that its code imports', { ...code('import "@acme/tools"'), ...ignoring('@acme/tools'), ...needing('api', { devDependencies: { '@acme/tools': '*' } }) }, tools, 'api'],
  ['an ignored project', { ...all, ...ignoring('@acme/tools'), ...needing('api', { devDependencies: { '@acme/tools': '*' } }), 'packages/api/.eslintrc.js': 'extends: "@acme/tools"' }, tools, ''],
]);

const workspaceYaml = (version: string): Files => ({
  'pnpm-workspace.yaml': `packages: [packages/*]\ncatalog:\n  ms: '${version}'\n`,
});

// prettier-ignore
table('the root package.json', [
  ['what describes it, and what checks the code', { ...all, ...root({}) }, root({ description: 'x', prettier: {}, scripts: { lint: 'x', 'test:e2e': 'x' } }), ''],
  ['its version', { ...all, ...root({}) }, root({ version: '2.0.0' }), 'api'],
  ['a field that is not known', { ...all, ...root({}) }, root({ browserslist: ['x'] }), 'api'],
  ['a script that a container may run', { ...all, ...root({}) }, root({ scripts: { migrate: 'x' } }), 'api'],
  ['a script for development that the build runs', { ...inStage('RUN npm run make'), ...root({ scripts: { make: 'npm run clean', clean: 'a' } }) }, root({ scripts: { make: 'npm run clean', clean: 'b' } }), 'api'],
  ['any script, where the container is told which to run', { ...api('COPY . .', 'ENTRYPOINT ["npm", "run"]'), ...root({}) }, root({ scripts: { release: 'x' } }), 'api'],
  ['any field, where its code imports the file', { ...code('import { description } from "../../../package.json"'), ...root({}) }, root({ description: 'x' }), 'api'],
  ['any field, where inputs names the file', { ...all, ...options({ inputs: ['package.json'] }), ...root({}) }, root({ description: 'x' }), 'api'],
  ['an override of a package that it does not install', { ...all, ...npmLock('1'), ...root({}) }, root({ overrides: { ms: '2' } }), ''],
  ['an override of one that it does', { ...all, ...npmLock('1'), ...root({}), ...needing('api', { dependencies: { lint: '1' } }) }, root({ overrides: { ms: '2' } }), 'api'],
  ["a catalog's entry that it does not install", { ...all, ...npmLock('1'), ...workspaceYaml('1') }, workspaceYaml('2'), ''],
  ["a catalog's entry, with no lockfile to tell", { ...all, ...workspaceYaml('1') }, workspaceYaml('2'), 'api'],
]);
