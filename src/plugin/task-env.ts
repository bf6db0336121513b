import { join } from 'node:path';
import { loadDotenv, loadDotenvExpand } from '../files/late-libraries.js';
import { readText } from '../files/text.js';
import type { TaskName } from './nx-run.js';

/** The names of a task's `.env` files, the strongest first, as Nx has them. */
function envFilesOf({ root, target, configuration }: TaskName): string[] {
  const kinds = [
    ...(configuration === undefined ? [] : [`${target}.${configuration}`, configuration]),
    target,
  ];
  const names = [
    ...kinds.flatMap((kind) => [`.env.${kind}.local`, `.env.${kind}`, `.${kind}.local.env`, `.${kind}.env`]),
    ...ROOT_FILES,
  ];
  return [...names.map((name) => join(root, name)), ...names];
}

/** Nx's own process loads these too. */
const ROOT_FILES = ['.env.local', '.local.env', '.env'];

function definedIn(workspaceRoot: string, files: readonly string[]): Record<string, string> {
  const texts = files.flatMap((file) => readText(join(workspaceRoot, file)) ?? []);
  return Object.fromEntries(texts.reverse().flatMap((text) => Object.entries(loadDotenv().parse(text))));
}

/** An environment with what some files add to it. A variable that is set already stays as it is. */
function withDefined(env: NodeJS.ProcessEnv, defined: Record<string, string>): NodeJS.ProcessEnv {
  const parsed = Object.fromEntries(Object.entries(defined).filter(([name]) => env[name] === undefined));
  if (Object.keys(parsed).length === 0) return env;
  const processEnv = { ...env, ...parsed } as Record<string, string>;
  loadDotenvExpand().expand({ parsed, processEnv });
  return processEnv;
}

/** The environment that Nx gives a task, from that of Nx's caller. */
export function envOfTask(
  workspaceRoot: string,
  callerEnv: NodeJS.ProcessEnv,
  task: TaskName,
): NodeJS.ProcessEnv {
  if (callerEnv.NX_LOAD_DOT_ENV_FILES === 'false') return callerEnv;
  return withDefined(callerEnv, definedIn(workspaceRoot, envFilesOf(task)));
}

/**
 * The environment of Nx's caller, from that of a task: all but what the task's `.env` files brought in. A file may repeat
 * what the caller had set, and `callerNames`, the variables of Nx's own process, tell the two apart.
 */
export function envOfCaller(
  workspaceRoot: string,
  taskEnv: NodeJS.ProcessEnv,
  task: TaskName | undefined,
  callerNames: readonly string[] = [],
): NodeJS.ProcessEnv {
  if (taskEnv.NX_LOAD_DOT_ENV_FILES === 'false') return taskEnv;
  const atRoot = definedIn(workspaceRoot, ROOT_FILES);
  const defined = task ? definedIn(workspaceRoot, envFilesOf(task)) : atRoot;
  const without = (names: readonly string[]): NodeJS.ProcessEnv =>
    names.length === 0
      ? taskEnv
      : Object.fromEntries(Object.entries(taskEnv).filter(([name]) => !names.includes(name)));
  const suspects = Object.keys(defined).filter((name) => !callerNames.includes(name) || name in atRoot);
  const loaded = withDefined(without(suspects), defined);
  return without(suspects.filter((name) => loaded[name] === taskEnv[name]));
}
