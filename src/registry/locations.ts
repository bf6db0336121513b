import { userInfo } from 'node:os';
import { join } from 'node:path';

/** The files that may hold logins, strongest first. */
export function loginFiles(env: NodeJS.ProcessEnv): string[] {
  const podmanRuntime = env.XDG_RUNTIME_DIR
    ? join(env.XDG_RUNTIME_DIR, 'containers')
    : process.platform === 'linux' && `/run/containers/${process.getuid?.() ?? 0}`;
  return [
    env.REGISTRY_AUTH_FILE,
    join(dockerFolder(env), 'config.json'),
    podmanRuntime && join(podmanRuntime, 'auth.json'),
    join(configFolder(env), 'containers', 'auth.json'),
  ].filter((file): file is string => Boolean(file));
}

/** The folders in which Docker (Desktop, rootless or not) and Podman keep a host's certificates. */
export function certificateFolders(host: string, env: NodeJS.ProcessEnv): string[] {
  const windows = process.platform === 'win32';
  const system = windows
    ? [join(env.ProgramData ?? 'C:\\ProgramData', 'docker')]
    : ['/etc/docker', '/etc/containers'];
  const user = [dockerFolder(env), join(configFolder(env), 'docker'), join(configFolder(env), 'containers')];
  return [...user, ...system].map((folder) =>
    join(folder, 'certs.d', windows ? host.replace(':', '') : host),
  );
}

/** The folder that holds Docker's `config.json`, contexts and plugins. */
export function dockerFolder(env: NodeJS.ProcessEnv): string {
  return env.DOCKER_CONFIG || join(home(env), '.docker');
}

function configFolder(env: NodeJS.ProcessEnv): string {
  return env.XDG_CONFIG_HOME || join(home(env), '.config');
}

function home(env: NodeJS.ProcessEnv): string {
  try {
    return (process.platform === 'win32' ? env.USERPROFILE : env.HOME) || userInfo().homedir;
  } catch {
    // A container may run as a user that the system has no record of.
    return '/';
  }
}
