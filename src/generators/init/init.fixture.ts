import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseJson } from '../../files/json.js';
import { type Files, manifest, Sandbox } from '../../workspace/sandbox.fixture.js';
import { DiskTree } from '../tree/tree.js';
import { init } from './init.js';

export const lines = (...all: string[]) => `${all.join('\n')}\n`;
export const dockerfile = (...all: string[]) => lines('FROM node:22', ...all);

/** The apps `api` and `web`, which both use `lib`. */
export const WORKSPACE: Files = {
  '.gitignore': 'node_modules\ndist\n.env\n',
  '.dockerignore': 'node_modules\n',
  'package.json': { name: 'acme', private: true, workspaces: ['apps/*', 'packages/*'] },
  'apps/api/package.json': manifest('api', 'lib'),
  'apps/api/index.js': '',
  'apps/web/package.json': manifest('web', 'lib'),
  'apps/web/index.js': '',
  'packages/lib/package.json': manifest('lib'),
};

export async function initIn(box: Sandbox) {
  const tree = new DiskTree(box.root);
  const result = await init(tree, box);
  const changed = tree.changes().map(({ path }) => path);
  tree.save();
  const read = (path: string) => readFileSync(join(box.root, path), 'utf8');
  const config = parseJson(read('lerna-docker.json'), '');
  delete config.$schema;
  return { ...result, box, changed, config, read };
}

export const afterInit = (files: Files) => initIn(new Sandbox(WORKSPACE, files));

/** Each image as a release then reads it: its Dockerfile, its project, its context and any other options. */
export async function imagesAfterInit(files: Files): Promise<Record<string, string>> {
  const { box } = await afterInit(files);
  const rows = (await box.workspace()).images.map((image) => {
    const { target, buildArgs = {} } = image.options;
    const words = [
      image.dockerfile,
      image.project?.name.replace('@acme/', '') ?? '-',
      image.context.folder || '.',
      target && `--target=${target}`,
      ...Object.entries(buildArgs).map((pair) => pair.join('=')),
      ...[...image.namedContexts].map(([name, { folder }]) => `${name}:${folder}`),
      ...[...image.parents.values()].map((parent) => `FROM ${parent}`),
    ];
    return [image.name, words.filter(Boolean).join(' ')];
  });
  return Object.fromEntries(rows);
}
