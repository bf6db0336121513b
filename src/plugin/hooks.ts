import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CONFIG_FILE, configuredOptions } from '../config/config-file.js';
import type { Options } from '../config/options.js';
import { targetNameOf } from '../config/plugin-entry.js';
import { readJson } from '../files/json.js';
import { describeInvocation, INVOCATION_VARIABLE } from './invocation.js';
import { type HookContext, NOTES } from './nx-run.js';
import { RUN_VARIABLE, RunFolder } from './run-folder.js';

/** The runs that Nx gave no ID. Its daemon serves several at once, and an earlier one may have been killed. */
const unnamed: RunFolder[] = [];
const MOST_UNNAMED = 100;

const folderOf = (id: string): RunFolder => new RunFolder(join(tmpdir(), `lerna-docker-run-${id}`));

function releaseTarget(options: Options | undefined, { workspaceRoot }: HookContext): string {
  const file = readJson(join(workspaceRoot, CONFIG_FILE));
  return targetNameOf(configuredOptions(file, { ...options }));
}

/** Names a folder for the run. Only a release task creates it, so other targets leave no trace. */
export function preTasksExecution(options: Options | undefined, context: HookContext): void {
  const { id, argv = [] } = context;
  const folder = folderOf(id ?? randomUUID());
  if (id === undefined && unnamed.push(folder) > MOST_UNNAMED) unnamed.shift();
  process.env[RUN_VARIABLE] = folder.path;
  process.env[INVOCATION_VARIABLE] = describeInvocation(argv, process.env, releaseTarget(options, context));
}

export async function postTasksExecution(options: Options | undefined, context: HookContext): Promise<void> {
  const { id, argv = [], taskResults = {} } = context;
  const targetName = releaseTarget(options, context);
  const ids = Object.keys(taskResults);
  const isOfThisRun = (folder: RunFolder): boolean => {
    const tasks = folder.read(NOTES.tasks);
    return Array.isArray(tasks) && ids.length > 0 && ids.every((task) => tasks.includes(task));
  };
  const folder = id === undefined ? unnamed.findLast(isOfThisRun) : folderOf(id);
  const releases = Object.values(taskResults).filter(({ task }) => task.target.target === targetName);
  const wasAskedFor = argv.some((arg) => arg.split(/[=,]/).includes(targetName));
  if (!folder?.exists && releases.length === 0 && !wasAskedFor) return;
  try {
    const { endRun } = await import('./end-run.js');
    await endRun(
      context,
      folder,
      releases.map(({ task }) => task),
    );
  } finally {
    folder?.remove();
  }
}
