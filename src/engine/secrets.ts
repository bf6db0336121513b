import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { UsageError } from '../errors/failure.js';
import { conceal } from '../errors/secrets.js';
import { readText } from '../files/text.js';
import type { BuildRequest } from './builder.js';
import type { Program } from './program.js';

type Secret = { id: string; file: string } | { id: string; variable: string };
type Shell = Pick<Program, 'cwd' | 'env'>;

const FIELDS = new Set(['id', 'type', 'src', 'source', 'env']);
/** The value in a line such as `//host/:_authToken=abc`, which a tool may print by itself. */
const ASSIGNED_SECRET = /(?:token|password|auth|secret|key)["']?[ \t]*[=:][ \t]*["']?([^\s"']{8,})/gi;

/** The values for `--secret`, in the one spelling that all engines read alike. */
export function secretArguments(request: BuildRequest, shell: Shell): string[] {
  return secretsOf(request, shell).map((secret) =>
    'file' in secret ? `id=${secret.id},src=${secret.file}` : `id=${secret.id},env=${secret.variable}`,
  );
}

/** Fails where a secret or an SSH agent is missing, and has the secrets masked in all output. */
export function checkSecrets(request: BuildRequest, shell: Shell): void {
  const refuse = (cause: string): UsageError => new UsageError(`Cannot build ${request.name}: ${cause}.`);
  for (const secret of secretsOf(request, shell)) {
    if ('variable' in secret) {
      const value = shell.env[secret.variable];
      if (!value)
        throw refuse(
          `the secret "${secret.id}" needs the variable ${secret.variable}, which is unset or empty`,
        );
      concealAll(value);
    } else {
      const path = resolve(shell.cwd, secret.file);
      if (!existsSync(path) || statSync(path).isDirectory()) {
        throw refuse(`the secret "${secret.id}" needs the file ${path}, and there is none`);
      }
      concealAll(readText(path) ?? '');
    }
  }
  for (const entry of request.options.ssh ?? []) {
    const paths = /=(.+)/.exec(entry)?.[1]?.split(',');
    if (process.platform === 'win32') continue; // Its agent is a named pipe, found without a variable.
    if (!paths && !shell.env.SSH_AUTH_SOCK)
      throw refuse(`ssh "${entry}" needs an agent, and SSH_AUTH_SOCK is unset`);
    const missing = paths?.find((path) => !existsSync(resolve(shell.cwd, path)));
    if (missing) throw refuse(`ssh "${entry}" needs ${resolve(shell.cwd, missing)}, which does not exist`);
  }
}

function concealAll(text: string): void {
  conceal(text);
  for (const [, value] of text.matchAll(ASSIGNED_SECRET)) conceal(value);
}

function secretsOf({ name, options }: BuildRequest, { env }: Shell): Secret[] {
  return (options.secrets ?? []).map((text, index) => {
    const fields = text.split(',').map((field) => /^\s*(\w+)=(.+)$/s.exec(field) ?? []);
    const named = new Map(fields.map(([, key = '', value]) => [key.toLowerCase(), value]));
    const [id, type, variable] = [named.get('id'), named.get('type'), named.get('env')];
    if (!id || [...named.keys()].some((key) => !FIELDS.has(key)) || !/^(file|env)$/.test(type ?? 'file')) {
      // The entry is not quoted: a common mistake is to write the secret's value in it.
      throw new UsageError(
        `Cannot build ${name}: entry ${index + 1} of "secrets" must look like id=npmrc,src=.npmrc or id=token,env=TOKEN.`,
      );
    }
    const source = named.get('src') ?? named.get('source');
    if (variable ?? type === 'env') return { id, variable: variable ?? source ?? id };
    if (!source && !type && env[id] !== undefined) return { id, variable: id };
    const file = source ?? id;
    return { id, file: /^~[/\\]/.test(file) ? join(env.HOME ?? homedir(), file.slice(2)) : file };
  });
}
