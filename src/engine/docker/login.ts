import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dockerFolder } from '../../registry/locations.js';
import { canonicalHost, DOCKER_HUB } from '../../registry/reference.js';
import type { Login } from '../../registry/registry.js';
import { encodeLogin, parseLoginFile, readLoginFile, withoutHost } from '../logins.js';
import type { Program } from '../program.js';
import { linkEntries } from './link-entries.js';

const HUB_KEY = 'https://index.docker.io/v1/';

/** Makes `folder` a stand-in for the user's Docker configuration that differs only in this login. */
export function dockerLogin(
  program: Pick<Program, 'cwd' | 'env'>,
  folder: string,
  login: Login,
): NodeJS.ProcessEnv {
  const own = dockerFolder(program.env, program.cwd);
  const config = readLoginFile(join(own, 'config.json'));
  const key = canonicalHost(login.host) === DOCKER_HUB ? HUB_KEY : login.host;
  const merged = {
    ...config,
    auths: { ...withoutHost(config.auths, login.host), [key]: { auth: encodeLogin(login) } },
    // An empty helper means this file, for this host alone, whatever `credsStore` says.
    credHelpers: { ...withoutHost(config.credHelpers, login.host), [key]: '' },
  };
  writeFileSync(join(folder, 'config.json'), JSON.stringify(merged), { mode: 0o600 });

  // Contexts, plugins, builders and certificates.
  linkEntries(own, folder, ['config.json']);

  // Newer clients prefer this variable to the file.
  const { DOCKER_AUTH_CONFIG } = program.env;
  if (!DOCKER_AUTH_CONFIG) return { DOCKER_CONFIG: folder };
  const inline = parseLoginFile(DOCKER_AUTH_CONFIG, 'DOCKER_AUTH_CONFIG');
  const others = { ...inline, auths: withoutHost(inline.auths, login.host) };
  return { DOCKER_CONFIG: folder, DOCKER_AUTH_CONFIG: JSON.stringify(others) };
}
