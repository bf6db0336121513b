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

/** These run in a process that is ours, so they may turn on Node's compile cache before they load the rest. */
const OWN_PROCESS = ['cli/action', 'executors/release/executor'];

export default defineConfig({
  input: Object.fromEntries(ENTRIES.map((name) => [name, `src/${name}.ts`])),
  platform: 'node',
  // The other build of jsonc-parser loads its parts in a way that no bundler can follow.
  resolve: { mainFields: ['module', 'main'] },
  // A library that is required late is then not compiled early either.
  optimization: { pifeForModuleWrappers: false },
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
      name: 'schemas',
      buildStart() {
        for (const fileName of SCHEMAS)
          this.emitFile({ type: 'asset', fileName, source: readFileSync(`src/${fileName}`) });
      },
    },
  ],
});
