#!/usr/bin/env node
// The command, and `node node_modules/lerna-docker/index.js`. The plugin and the API are the package's main export.
require('node:module').enableCompileCache?.();
// By then all is done and written, and Node need not take its heap apart.
process.once('beforeExit', () => process.exit());
require('./dist/cli/main.js').main(() => process.argv.slice(2));
