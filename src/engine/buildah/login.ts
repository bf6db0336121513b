import { writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { canonicalHost } from '../../registry/reference.js';
import type { Login } from '../../registry/registry.js';
import { dockerConfigFolder } from '../docker/config-folder.js';
import { encodeLogin, hostOfKey, type LoginFile, readLoginFile } from '../logins.js';
import type { Program } from '../program.js';

type Place = Pick<Program, 'cwd' | 'env'>;

/** Writes an auth file with this login and all of the user's others: once one is named, no other may be read. */
export function buildahLogin(program: Place, folder: string, login: Login): NodeJS.ProcessEnv {
  const host = canonicalHost(login.host);
  const merged: Required<LoginFile> = { auths: { [host]: { auth: encodeLogin(login) } }, credHelpers: {} };
  for (const { auths, credHelpers } of authFiles(program).map(readLoginFile)) {
    // The first file that knows a host decides.
    const decided = new Set(Object.keys({ ...merged.auths, ...merged.credHelpers }).map(hostOfKey));
    const undecided = <T>(entries: Record<string, T> | undefined): Record<string, T> =>
      Object.fromEntries(Object.entries(entries ?? {}).filter(([key]) => !decided.has(hostOfKey(key))));
    Object.assign(merged.auths, undecided(auths));
    Object.assign(merged.credHelpers, undecided(credHelpers));
  }
  const file = join(folder, 'auth.json');
  writeFileSync(file, JSON.stringify(merged), { mode: 0o600 });
  return { REGISTRY_AUTH_FILE: file };
}

/** In the order of containers-auth.json(5). */
function authFiles(program: Place): string[] {
  const { env, cwd } = program;
  const runtime = env.XDG_RUNTIME_DIR
    ? join(env.XDG_RUNTIME_DIR, 'containers/auth.json')
    : `/run/containers/${process.getuid?.() ?? 0}/auth.json`;
  return [
    env.REGISTRY_AUTH_FILE ? resolve(cwd, env.REGISTRY_AUTH_FILE) : runtime,
    join(env.XDG_CONFIG_HOME ?? join(env.HOME ?? homedir(), '.config'), 'containers/auth.json'),
    join(dockerConfigFolder(program), 'config.json'),
  ];
}
