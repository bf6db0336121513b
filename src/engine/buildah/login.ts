import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { podmanLoginFiles } from '../../registry/locations.js';
import { canonicalHost } from '../../registry/reference.js';
import type { Login } from '../../registry/registry.js';
import { encodeLogin, hostOfKey, type LoginFile, readLoginFile } from '../logins.js';
import type { Program } from '../program.js';

/** Writes an auth file with this login and all of the user's others: once one is named, no other may be read. */
export function buildahLogin(
  program: Pick<Program, 'cwd' | 'env'>,
  folder: string,
  login: Login,
): NodeJS.ProcessEnv {
  const host = canonicalHost(login.host);
  const merged: Required<LoginFile> = { auths: { [host]: { auth: encodeLogin(login) } }, credHelpers: {} };
  for (const { auths, credHelpers } of podmanLoginFiles(program.env, program.cwd).map(readLoginFile)) {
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
