import { parseFlags } from '../config/flags.js';
import type { Options } from '../config/options.js';
import { UsageError } from '../errors/failure.js';
import { objectOf, stringsOf } from '../files/json.js';
import type { ReleaseResult } from '../release/result.js';

/** What is read of Nx's tasks. The package's public types must not need `@nx/devkit`, which may be absent. */
export interface NxTask {
  target: { target: string; configuration?: string };
  projectRoot?: string;
  overrides?: unknown;
}

/** What decides which `.env` files Nx loads for a task. */
export interface TaskName {
  /** The project's folder. */
  root: string;
  target: string;
  configuration?: string;
}

/** What Nx gives the hooks. Nx 20 has no `id` and no `argv`. */
export interface HookContext {
  readonly id?: string;
  readonly argv?: string[];
  readonly workspaceRoot: string;
  readonly startTime?: number;
  readonly taskResults?: Record<string, { task: NxTask; status: string }>;
}

/** What the release tasks of one Nx or Lerna run have in common. It is plain data, to be passed between processes. */
export interface NxRun {
  root: string;
  /** Its release tasks. */
  tasks: TaskName[];
  /** The flags as they were written, and as they are read. */
  args: string[];
  flags: Options;
  startedAt: number;
}

/** How a run ended. */
export interface Conclusion {
  result: ReleaseResult;
  isPlan: boolean;
}

/** What the last executor leaves for the hook, where other tasks of the run may yet fail. */
export interface Handover {
  run: NxRun;
  parts: ReleaseResult[];
  /** Nx's daemon, in which the hook may run, can have another environment than the caller. */
  env: Record<string, string | undefined>;
  /** Those that the options read, whether or not the caller has them. */
  variables: string[];
  /** The task whose environment that is. */
  task: TaskName;
}

/** The keys of the notes in a run's folder, besides those of single tasks and images. */
export const NOTES = {
  tasks: 'tasks',
  plan: 'the plan',
  terminal: 'terminal',
  handover: 'handover',
  conclusion: 'conclusion',
} as const;

export function nxRunOf(root: string, tasks: readonly NxTask[], startedAt: number): NxRun {
  // Nx's own reading of the arguments would turn the prerelease 22.50 into the number 22.5.
  const args = tasks
    .map(({ overrides }) => stringsOf(objectOf(overrides).__overrides_unparsed__))
    .find((words) => words.length > 0);
  const { options, positionals } = parseFlags(args ?? []);
  if (positionals[0] !== undefined)
    throw new UsageError(`Unexpected argument "${positionals[0]}". Options are written as --name=value.`);
  return {
    root,
    tasks: tasks.map(taskNameOf),
    args: args ?? [],
    flags: options,
    startedAt,
  };
}

export function taskNameOf({ projectRoot = '', target: { target, configuration } }: NxTask): TaskName {
  return { root: projectRoot === '.' ? '' : projectRoot, target, configuration };
}
