import { accessSync, constants } from 'node:fs';
import { type JsonObject, parseJson } from '../files/json.js';
import { readText } from '../files/text.js';
import { askHelper } from './credential-helper.js';
import { type Credential, passwordCredential } from './credential.js';
import { loginFiles } from './locations.js';
import { findLogin, type HelperCall } from './login-file.js';
import { canonicalHost, type Repository } from './reference.js';
import type { Login } from './registry.js';
import { SharedResults } from './shared-results.js';

export const LOGIN_VARIABLES = 'DOCKER_REGISTRY_USERNAME and DOCKER_REGISTRY_PASSWORD';

/** A helper that was asked again is left alone for this long, however many requests are refused. */
const HELPER_REST = 30_000;

/** Finds the login for a repository. Each file is read once, and each helper asked once for a host. */
export class Keychain {
  private readonly given: { host: string; credential: Credential }[];
  private readonly configs = new Map<string, JsonObject>();
  private readonly answers = new SharedResults<{ credential?: Credential; restsUntil: number }>();

  constructor(
    logins: readonly Login[],
    private readonly env: NodeJS.ProcessEnv,
    private readonly signal: AbortSignal,
  ) {
    this.given = logins.map(({ host, username, password }) => ({
      host: canonicalHost(host),
      credential: passwordCredential(username, password, LOGIN_VARIABLES),
    }));
  }

  /** After a refusal a helper is asked again, since what it gave may have expired during a long build. */
  async find(repository: Repository, afterRefusal = false): Promise<Credential | undefined> {
    const given = this.given.find(({ host }) => host === repository.host);
    if (given) return given.credential;
    for (const file of loginFiles(this.env)) {
      const found = findLogin(this.config(file), repository, file);
      const credential = found?.kind === 'helper' ? await this.ask(found, afterRefusal) : found;
      if (credential) return credential;
    }
    return undefined;
  }

  private async ask(call: HelperCall, again: boolean): Promise<Credential | undefined> {
    const answer = await this.answers.get(
      `${call.name} ${call.server}`,
      async () => ({
        credential: await askHelper(call, this.env, this.signal),
        restsUntil: again ? Date.now() + HELPER_REST : 0,
      }),
      ({ restsUntil }) => again && Date.now() >= restsUntil,
    );
    return answer.credential;
  }

  private config(file: string): JsonObject {
    const config = this.configs.get(file) ?? readConfig(file);
    this.configs.set(file, config);
    return config;
  }
}

/** Like Docker, passes over a file that is empty or belongs to another user. */
function readConfig(file: string): JsonObject {
  try {
    accessSync(file, constants.R_OK);
  } catch {
    return {};
  }
  const text = readText(file);
  return text?.trim() ? parseJson(text, file) : {};
}
