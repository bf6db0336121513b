import { UsageError } from '../errors/failure.js';
import { conceal } from '../errors/secrets.js';
import type { JsonObject } from '../files/json.js';
import { type Options, TARGET_OPTIONS } from './options.js';

export interface Environment {
  options: Options;
  login?: { username: string; password: string };
  /** Who makes the git tag, where that is not git's own identity. */
  tagger: { name?: string; email?: string };
}

/** A variable, by its own name or with the `INPUT_` of a GitHub Action's `with:`, which wins. An empty one is unset. */
function variable(env: NodeJS.ProcessEnv, name: string): string | undefined {
  return [env[`INPUT_${name}`], env[name]].find((value) => value !== undefined && value !== '');
}

export function readEnvironment(env: NodeJS.ProcessEnv): Environment {
  const options: JsonObject = {};
  for (const [name, spec] of Object.entries(TARGET_OPTIONS)) {
    if (spec.variable === undefined) continue;
    const value = spec.variable.endsWith('*')
      ? family(env, spec.variable.slice(0, -1))
      : word(env, spec.variable);
    if (value !== undefined) options[name] = value;
  }
  return {
    options,
    login: readLogin(env),
    tagger: { name: word(env, 'GIT_USERNAME'), email: word(env, 'GIT_EMAIL') },
  };
}

/** A value pasted into a CI's settings often brings a newline with it. */
function word(env: NodeJS.ProcessEnv, name: string): string | undefined {
  return variable(env, name)?.trim() || undefined;
}

function family(env: NodeJS.ProcessEnv, stem: string): Record<string, string> | undefined {
  const entries = Object.keys(env)
    .map((name) => name.replace(/^INPUT_/, ''))
    .filter((name) => name.startsWith(stem) && name !== stem)
    .flatMap((name): [string, string][] => {
      const value = variable(env, name);
      return value === undefined ? [] : [[name.slice(stem.length), value]];
    });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function readLogin(env: NodeJS.ProcessEnv): Environment['login'] {
  const username = word(env, 'DOCKER_REGISTRY_USERNAME');
  const password = variable(env, 'DOCKER_REGISTRY_PASSWORD')?.replace(/\r?\n$/, '');
  conceal(password);
  // CI hides secrets from a fork's pull request, so a user name alone is no mistake.
  if (password === undefined) return undefined;
  if (username === undefined) {
    throw new UsageError(
      'DOCKER_REGISTRY_PASSWORD is set without DOCKER_REGISTRY_USERNAME. Set both, or neither.',
    );
  }
  return { username, password };
}
