import { readFileSync } from 'node:fs';
import { defineConfig } from 'rolldown';
import license from 'rollup-plugin-license';

/** What package.json, index.js, action.yml, executors.json and generators.json name in `dist`. */
const ENTRIES = [
  'index',
  'plugin/index',
  'cli/main',
  'cli/action',
  'executors/release/executor',
  'generators/init/generator',
  'generators/dockerfile/generator',
];
const SCHEMAS = ['executors/release', 'generators/init', 'generators/dockerfile'].map(
  (folder) => `${folder}/schema.json`,
);

/** The parser of Bake files, which is read from beside its chunk, and the licence of its grammar. */
const GRAMMAR = 'node_modules/@tree-sitter-grammars/tree-sitter-hcl';
const ASSETS = {
  ...Object.fromEntries(SCHEMAS.map((fileName) => [fileName, `src/${fileName}`])),
  'chunks/web-tree-sitter.wasm': 'node_modules/web-tree-sitter/web-tree-sitter.wasm',
  'chunks/tree-sitter-hcl.wasm': `${GRAMMAR}/tree-sitter-hcl.wasm`,
  'chunks/tree-sitter-hcl.LICENSE.txt': `${GRAMMAR}/LICENSE`,
};

/** These run in a process that is ours, so they may turn on Node's compile cache before they load the rest. */
const OWN_PROCESS = ['cli/action', 'executors/release/executor'];

export default defineConfig({
  input: Object.fromEntries(ENTRIES.map((name) => [name, `src/${name}.ts`])),
  platform: 'node',
  // The other build of jsonc-parser loads its parts in a way that no bundler can follow.
  resolve: { mainFields: ['module', 'main'] },
  // A library that is required late is then not compiled early either.
  optimization: { pifeForModuleWrappers: false },
  // Tree-sitter's loader has an eval for WebAssembly that brings its own JavaScript, which the grammar does not.
  checks: { eval: false },
  output: {
    dir: 'dist',
    cleanDir: true,
    format: 'cjs',
    exports: 'named',
    // Code behind an import() becomes a chunk, which is loaded when it is needed.
    chunkFileNames: 'chunks/[name].js',
    sourcemap: true,
    sourcemapExcludeSources: true,
    intro: ({ name }) => (OWN_PROCESS.includes(name) ? "require('node:module').enableCompileCache?.();" : ''),
  },
  plugins: [
    license({ thirdParty: { output: 'dist/THIRD-PARTY-LICENSES.txt' } }),
    {
      name: 'assets',
      buildStart() {
        for (const [fileName, path] of Object.entries(ASSETS))
          this.emitFile({ type: 'asset', fileName, source: readFileSync(path) });
      },
    },
  ],
});
