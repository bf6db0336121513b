import { closeSync, existsSync, openSync, readSync, realpathSync } from 'node:fs';
import { basename, delimiter, join, resolve } from 'node:path';
import { objectOf, readJson, stringsOf } from '../../files/json.js';
import { dockerFolder } from '../../registry/locations.js';
import { type Program, withEnv } from '../program.js';

const SYSTEM_FOLDERS = ['/usr/local/lib', '/usr/local/libexec', '/usr/lib', '/usr/libexec'].map(
  (folder) => `${folder}/docker/cli-plugins`,
);

/**
 * Has `docker buildx` start the plugin as the client would, but without the client, which itself starts the plugin twice
 * and so triples the cost of a call. A `docker` that is a script, or another program under that name, may do more than
 * the client does, and is never passed over.
 */
export function withBuildxPlugin(program: Program): Program {
  if (process.platform === 'win32') return program;
  try {
    const client = firstFile(program, (program.env.PATH ?? '').split(delimiter), program.name);
    if (client === undefined || basename(realpathSync(client)) !== 'docker' || isScript(client))
      return program;
    const config = dockerFolder(program.env, program.cwd);
    const extra = stringsOf(objectOf(readJson(join(config, 'config.json'))).cliPluginsExtraDirs);
    const plugin = firstFile(
      program,
      [...extra, join(config, 'cli-plugins'), ...SYSTEM_FOLDERS],
      'docker-buildx',
    );
    if (plugin === undefined) return program;
    const plugins = new Map([['buildx', plugin]]);
    return withEnv({ ...program, plugins }, { DOCKER_CLI_PLUGIN_ORIGINAL_CLI_COMMAND: client });
  } catch {
    // The client is the judge of files that cannot be read here.
    return program;
  }
}

function firstFile({ cwd }: Program, folders: string[], name: string): string | undefined {
  return folders.map((folder) => resolve(cwd, folder, name)).find((path) => existsSync(path));
}

function isScript(path: string): boolean {
  const start = Buffer.alloc(2);
  const file = openSync(path, 'r');
  try {
    readSync(file, start);
  } finally {
    closeSync(file);
  }
  return start.toString() === '#!';
}
