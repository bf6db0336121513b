import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { Options } from '../config/options.js';
import { type Inputs, readInputs } from '../fingerprint/inputs.js';
import { describeChanges, fingerprintOf } from '../fingerprint/parts.js';
import { type ConfiguredWorkspace, readConfiguredWorkspace } from '../images/configured-workspace.js';
import { type ImageInputs, listInputs } from '../fingerprint/listing.js';
import type { NxGraph } from './nx-graph.js';

type Maker = (path: string) => void;
/** Contents by path. An object is written as JSON, `null` deletes, and a function is given the path. */
export type Files = Record<string, string | Buffer | Maker | object | null>;

export const link =
  (target: string): Maker =>
  (path) => {
    fs.rmSync(path, { force: true });
    fs.symlinkSync(target, path);
  };
export const mode =
  (bits: number): Maker =>
  (path) =>
    fs.chmodSync(path, bits);

export const manifest = (name: string, ...dependencies: string[]) => ({
  name: `@acme/${name}`,
  version: '1.0.0',
  dependencies: Object.fromEntries(dependencies.map((other) => [`@acme/${other}`, '*'])),
});
export const nxJson = (options: Options, rest: object = {}) => ({
  plugins: [{ plugin: 'lerna-docker', options }],
  ...rest,
});
export const scratch = (...lines: string[]) => ['FROM scratch', ...lines, ''].join('\n');

/** `api` needs `models`, which needs `common`. `web` needs `common` alone, and nothing needs `tools`. */
export const ACME: Files = {
  '.gitignore': 'node_modules\ndist\n.env\n',
  'README.md': 'Acme',
  'lerna.json': { version: 'independent' },
  'package.json': { name: 'acme', private: true, workspaces: ['packages/*'] },
  'tsconfig.json': {},
  'docker/api.Dockerfile': scratch('COPY packages/api /app'),
  'docker/web.Dockerfile': scratch('COPY packages/web /app'),
  ...Object.fromEntries(
    Object.entries({ api: ['models'], web: ['common'], models: ['common'], common: [], tools: [] }).flatMap(
      ([name, needs]) => [
        [`packages/${name}/package.json`, manifest(name, ...needs)],
        [`packages/${name}/index.js`, `// ${name}\n`],
      ],
    ),
  ),
};

/** A real git repository in a temporary folder, which lasts for one test. */
export class Sandbox {
  readonly dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'sandbox-')));
  readonly env: NodeJS.ProcessEnv = {
    PATH: process.env.PATH,
    GIT_CONFIG_GLOBAL: devNull,
    GIT_CONFIG_NOSYSTEM: '1',
  };
  /** The workspace's folder. */
  root = this.dir;
  flags: Options = {};
  graph?: NxGraph;

  constructor(...layers: Files[]) {
    onTestFinished(() => fs.rmSync(this.dir, { recursive: true, force: true }));
    this.git('init', '--quiet', '--template=');
    for (const files of layers) this.write(files);
    this.commit();
  }

  write(files: Files): this {
    for (const [name, content] of Object.entries(files)) {
      const path = join(this.dir, name);
      fs.mkdirSync(dirname(path), { recursive: true });
      if (content === null) fs.rmSync(path, { recursive: true, force: true });
      else if (typeof content === 'function') content(path);
      else if (typeof content === 'string' || Buffer.isBuffer(content)) fs.writeFileSync(path, content);
      else fs.writeFileSync(path, JSON.stringify(content));
    }
    return this;
  }

  commit(files: Files = {}): this {
    this.write(files).git('add', '--all');
    this.git('commit', '--quiet', '--allow-empty', '--message=Change');
    return this;
  }

  git(...args: string[]): string {
    const settings = ['user.name=Test', 'user.email=test@example.com', 'maintenance.auto=false'];
    const all = [...settings.flatMap((setting) => ['-c', setting]), ...args];
    return execFileSync('git', all, { cwd: this.dir, env: this.env, stdio: 'pipe' }).toString().trim();
  }

  workspace(): Promise<ConfiguredWorkspace> {
    return readConfiguredWorkspace({ root: this.root, env: this.env, flags: this.flags, graph: this.graph });
  }

  async inputs(): Promise<Record<string, Inputs>> {
    const workspace = await this.workspace();
    return Object.fromEntries(
      (await readInputs(workspace, workspace.images)).map((it) => [it.image.name, it]),
    );
  }

  async listing(): Promise<Record<string, ImageInputs>> {
    const workspace = await this.workspace();
    return Object.fromEntries(
      (await listInputs(workspace, workspace.images)).images.map((it) => [it.name, it]),
    );
  }

  async fingerprints(): Promise<Record<string, string>> {
    const inputs = Object.entries(await this.inputs());
    return Object.fromEntries(inputs.map(([name, { parts }]) => [name, fingerprintOf(parts)]));
  }

  /** The images whose fingerprints an edit changes, each with its reasons. The edit is not committed. */
  async reasons(edit: Files | (() => unknown)): Promise<Record<string, string[]>> {
    const before = await this.inputs();
    if (typeof edit === 'function') edit();
    else this.write(edit);
    return Object.fromEntries(
      Object.entries(await this.inputs())
        .filter(([name, { parts }]) => fingerprintOf(parts) !== fingerprintOf(before[name]!.parts))
        .map(([name, { parts, image }]) => [
          name,
          describeChanges(before[name]!.parts, parts, image.dockerfile),
        ]),
    );
  }

  async reached(edit: Files | (() => unknown)): Promise<string> {
    return Object.keys(await this.reasons(edit))
      .sort()
      .join(' ');
  }
}
