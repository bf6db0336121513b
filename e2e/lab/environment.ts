import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { LAUNCHERS } from './tools.js';

/** What would steer the product, its engines, git, Nx or a package manager from outside. */
const OUTER =
  /^(DOCKER_|(EXPERIMENTAL_)?BUILDKIT_|BUILDX_|BUILDAH_|CONTAINERS?_|REGISTRY_|VERSION_|INPUT_|GITHUB_|GITLAB_|RUNNER_|NX_|LERNA_|npm_|GIT_|VITEST)|^(CI|TEST|SOURCE_DATE_EPOCH|NODE_ENV|NODE_PATH|INIT_CWD|FORCE_COLOR|NO_COLOR)$/i;
/** How this machine reaches its package registry. */
const NETWORK = /^(GIT_SSL_|npm_config_(registry|cafile|(https_|no)?proxy)$)/i;

const GIT_CONFIG = `[user]
name = Lab
email = lab@example.com
[init]
defaultBranch = main
`;

export function cleanEnvironment(dir: string): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !OUTER.test(name) || NETWORK.test(name));
  // `npm run` puts the checkout's own nx and tsc on the path, where a user would have none.
  const path = (process.env.PATH ?? '')
    .split(delimiter)
    .filter((entry) => !/node_modules.\.bin$/.test(entry));
  mkdirSync(join(dir, 'docker-config/cli-plugins'), { recursive: true });
  writeFileSync(join(dir, 'gitconfig'), GIT_CONFIG);
  return {
    ...Object.fromEntries(inherited),
    ...containerStorage(dir),
    PATH: [...path, LAUNCHERS].join(delimiter),
    DOCKER_HOST: `unix://${join(dir, 'no-engine.sock')}`,
    DOCKER_CONFIG: join(dir, 'docker-config'),
    GIT_CONFIG_GLOBAL: join(dir, 'gitconfig'),
    NX_DAEMON: 'false',
  };
}

/** The variables that give Buildah and Podman an empty storage and no logins, in a new folder under `parent`. */
export function containerStorage(parent: string): NodeJS.ProcessEnv {
  const dir = mkdtempSync(join(parent, 'c-'));
  const write = (name: string, ...lines: string[]): string => {
    writeFileSync(join(dir, name), `${lines.join('\n')}\n`);
    return join(dir, name);
  };
  const quoted = (name: string): string => JSON.stringify(join(dir, name));
  return {
    BUILDAH_ISOLATION: 'chroot',
    REGISTRY_AUTH_FILE: write('auth.json', '{ "auths": {} }'),
    CONTAINERS_REGISTRIES_CONF: write('registries.conf', 'unqualified-search-registries = []'),
    CONTAINERS_STORAGE_CONF: write(
      'storage.conf',
      '[storage]',
      'driver = "overlay"',
      `graphroot = ${quoted('graph')}`,
      `runroot = ${quoted('run')}`,
    ),
    CONTAINERS_CONF: write(
      'containers.conf',
      '[containers]',
      'default_ulimits = []',
      '[engine]',
      'runtime = "runc"',
      'cgroup_manager = "cgroupfs"',
      'events_logger = "none"',
      'lock_type = "file"',
      `tmp_dir = ${quoted('tmp')}`,
    ),
  };
}
