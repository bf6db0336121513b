import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { makeScratch } from '../files/scratch.js';
import { ProjectGraph } from './project.js';
import { unreadImports } from './tsconfig-paths.js';

const analyze = (analyzeSourceFiles) => ({ pluginsConfig: { '@nx/js': { analyzeSourceFiles } } });

test.each([
  ['nothing turns it on', {}, {}, undefined, 1],
  ['it is turned off', analyze(false), { '@nx/js': '*' }, undefined, 1],
  ['it is turned on', analyze(true), {}, undefined, 0],
  ['a plugin turns it on', {}, { '@nx/node': '*' }, undefined, 0],
  ['a manifest can name the library', {}, {}, '@acme/ui', 0],
])(
  'the warning that Nx reads no imports is right where %s',
  (_case, nxJson, devDependencies, packageName, count) => {
    const { path: root, remove } = makeScratch();
    onTestFinished(remove);
    writeFileSync(
      join(root, 'tsconfig.base.json'),
      '{ "compilerOptions": { "paths": { "@acme/ui": ["./libs/ui/index.ts"] } } }',
    );
    const projects = new ProjectGraph([
      { name: 'ui', packageName, root: 'libs/ui', dependencies: [], targets: {} },
    ]);
    const warnings = unreadImports(
      { root, nxJson, manifest: { devDependencies }, packageGlobs: [] },
      projects,
    );
    expect(warnings).toEqual(Array(count).fill(expect.stringContaining('lets projects import ui')));
  },
);
