import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { readLockfile } from '../../src/lockfile/index.js';
import { packageManager, type PackageManagerName } from '../package-managers.js';

export interface Format {
  title: string;
  manager: PackageManagerName;
  lockfile: string;
  install: string[];
  /** Text that shows that the package manager wrote this format. */
  mark: string;
}

const npm = (version: number): Format => ({
  title: `npm, lockfile version ${version}`,
  manager: 'npm',
  lockfile: 'package-lock.json',
  install: ['install', '--package-lock-only', '--no-audit', `--lockfile-version=${version}`],
  mark: `"lockfileVersion": ${version}`,
});

const pnpm = (manager: PackageManagerName, major: number, version: string): Format => ({
  title: `pnpm ${major}, lockfile version ${version}`,
  manager,
  lockfile: 'pnpm-lock.yaml',
  install: ['install', '--lockfile-only', '--no-frozen-lockfile'],
  mark: `lockfileVersion: '${version}'`,
});

export const FORMATS: Format[] = [
  npm(2),
  npm(3),
  pnpm('pnpm8', 8, '6.0'),
  pnpm('pnpm', 10, '9.0'),
  pnpm('pnpm12', 12, '9.0'),
  { title: 'Yarn 1', manager: 'yarn1', lockfile: 'yarn.lock', install: ['install'], mark: 'lockfile v1' },
  { title: 'Yarn 4', manager: 'yarn4', lockfile: 'yarn.lock', install: ['install'], mark: '__metadata:' },
  { title: 'Bun', manager: 'bun', lockfile: 'bun.lock', install: ['install'], mark: '"workspaces"' },
];

type Fields = Record<string, unknown>;

/** A workspace in `<scratch>/repo`, whose package manager sees no configuration or cache but its own. */
export function createWorkspace(scratch: string, format: Format, registry: string) {
  const root = join(scratch, 'repo');
  const home = join(scratch, 'home');
  const manifests = new Map<string, Fields>();
  const importer = (folder: string) => ({ root: folder, manifest: manifests.get(folder) ?? {} });
  mkdirSync(home, { recursive: true });
  let installs = 0;

  function write(path: string, content: string | Buffer | Fields) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    const isData = typeof content !== 'string' && !Buffer.isBuffer(content);
    writeFileSync(join(root, path), isData ? JSON.stringify(content, null, 2) : content);
  }

  async function run(command: string, args: string[], cwd = root) {
    const { binDir } = await packageManager(format.manager);
    // A new cache each time, so that what was published since the last run is seen.
    const cache = join(home, `cache-${installs++}`);
    const env = {
      PATH: binDir + delimiter + process.env.PATH,
      HOME: home,
      XDG_CACHE_HOME: cache,
      npm_config_cache: cache,
      npm_config_registry: registry,
      npm_config_update_notifier: 'false',
      pnpm_config_registry: registry,
      pnpm_config_update_notifier: 'false',
      BUN_INSTALL_CACHE_DIR: cache,
      DO_NOT_TRACK: '1',
      ...(format.manager === 'yarn1' && { YARN_REGISTRY: registry, YARN_DISABLE_SELF_UPDATE_CHECK: 'true' }),
      ...(format.manager === 'yarn4' && {
        YARN_NPM_REGISTRY_SERVER: registry,
        YARN_UNSAFE_HTTP_WHITELIST: '127.0.0.1',
        YARN_ENABLE_TELEMETRY: 'false',
        YARN_GLOBAL_FOLDER: cache,
      }),
    };
    try {
      return (await promisify(execFile)(command, args, { cwd, env })).stdout;
    } catch (error) {
      throw new Error(`${error}\n${(error as { stdout: string }).stdout}`, { cause: error });
    }
  }

  /** Sets fields of the package.json in `folder`, which is the root or a workspace package. */
  function set(folder: string, fields: Fields) {
    manifests.set(folder, { ...manifests.get(folder), ...fields });
    write(join(folder, 'package.json'), importer(folder).manifest);
  }

  const read = () => readLockfile(root, format.lockfile, [...manifests.keys()].map(importer));

  set('', { name: 'root', private: true, workspaces: ['packages/*'] });
  write('../home/.yarnrc.yml', {
    enableNetwork: false,
    networkSettings: { '127.0.0.1': { enableNetwork: true } },
  });
  write('.npmrc', `registry=${registry}\n`);
  write('pnpm-workspace.yaml', { packages: ['packages/*'] });
  return {
    root,
    write,
    set,
    read,
    async commit(folder: string) {
      const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
      for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Start']]) {
        await run('git', args, join(root, folder));
      }
    },
    /** Makes the next install resolve and lay out everything anew. */
    removeInstalled() {
      const folders = [...manifests.keys()].map((folder) => join(folder, 'node_modules'));
      for (const path of [format.lockfile, ...folders])
        rmSync(join(root, path), { recursive: true, force: true });
      // An empty lockfile marks the root for Yarn.
      if (format.lockfile === 'yarn.lock') write(format.lockfile, '');
    },
    text: () => readFileSync(join(root, format.lockfile), 'utf8'),
    install: async () => run((await packageManager(format.manager)).command, format.install),
    /** The lines of an image of these workspace packages. */
    lines: (...names: string[]) =>
      read().resolve(['', ...names.map((name) => `packages/${name}`)].map(importer)),
  };
}

export type Workspace = ReturnType<typeof createWorkspace>;
