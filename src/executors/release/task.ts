import type { ExecutorContext } from '@nx/devkit';
import { UsageError } from '../../errors/failure.js';
import { makeScratch } from '../../files/scratch.js';
import {
  type Conclusion,
  type Handover,
  NOTES,
  type NxRun,
  nxRunOf,
  taskNameOf,
} from '../../plugin/nx-run.js';
import { RUN_VARIABLE, RunFolder } from '../../plugin/run-folder.js';
import type { Caller, RunPlan } from '../../plugin/steps.js';
import { findTerminal } from '../../plugin/terminal.js';
import { type ReleaseResult, withoutNewVersions } from '../../release/result.js';
import { plainProgress } from '../../report/plain-progress.js';
import type { Printer } from '../../report/printer.js';
import { planHeadline, printImages, resultHeadline } from '../../report/summary.js';
import { type Tasks, tasksOf } from './task-graph.js';

/** What finalizing reads of the environment: our own variables, logins, proxies, git and GitHub. */
const HANDED_OVER =
  /^(?:INPUT_)?(?:DOCKER|VERSION|GIT|GITHUB|LERNA_DOCKER|REGISTRY|SSH|AWS)_|^(?:PATH|HOME|XDG_\w+|\w+_PROXY)$/i;

interface Work {
  tasks: Tasks;
  run: NxRun;
  folder: RunFolder;
  caller: Caller & { signal: AbortSignal };
}

// Most tasks only read what another has planned, and need none of the code behind these steps.
const steps = (): Promise<typeof import('../../plugin/steps.js')> => import('../../plugin/steps.js');

/** One project's share of a run. The last task to finish also ends the run, unless others may yet fail. */
export async function runTask(
  context: ExecutorContext,
  printer: Printer,
  signal: AbortSignal,
): Promise<void> {
  const { env } = process;
  const tasks = tasksOf(context);
  // An agent of Nx's distributed execution sees only a part of the run, and the main job finalizes.
  const isAgent = Boolean(env.NX_AGENT_NAME);
  const path = env[RUN_VARIABLE];
  if (path === undefined && !isAgent) {
    throw new UsageError(
      "The lerna-docker plugin did not start this run, so its images would get no version. Add it to nx.json's plugins " +
        'with nx g lerna-docker:init. With an Nx older than 20.4, run the lerna-docker command instead.',
    );
  }
  const folder = new RunFolder(path ?? makeScratch().path);
  const run = nxRunOf(context.root, path === undefined ? [tasks.own] : tasks.releases, Date.now());
  if (isAgent) run.flags.finalize = false;
  folder.create();
  folder.write(NOTES.tasks, tasks.allIds);
  const { progress, output } = plainProgress(printer, context.isVerbose);
  const work = {
    tasks,
    run,
    folder,
    caller: {
      env,
      task: taskNameOf(tasks.own),
      signal,
      graph: context.projectGraph,
      observer: { progress, output },
    },
  };
  try {
    await takePart(work, printer);
  } finally {
    if (signal.aborted) folder.remove();
  }
}

async function takePart(work: Work, printer: Printer): Promise<void> {
  const { tasks, run, folder, caller } = work;
  const shared = tasks.hasOthers
    ? undefined
    : await folder.once(NOTES.plan, caller.signal, async () => (await steps()).planRun(run, caller));
  const part = await ownPart(work, shared);
  folder.write(`task ${tasks.own.id}`, part);
  const isLast = tasks.releases.every(({ id }) => folder.has(`task ${id}`)) && folder.take(NOTES.conclusion);
  printImages(printer, { ...part, images: withoutNewVersions(part.images) });
  if (!isLast) return;
  const terminal = findTerminal(caller.env);
  if (terminal) folder.write(NOTES.terminal, terminal);

  const parts = tasks.releases.map(({ id }) => folder.read(`task ${id}`) as ReleaseResult);
  if (tasks.hasLaterOnes) {
    const variables = await (await steps()).variablesOfRun(run, { ...caller, observer: undefined });
    const env = Object.fromEntries(
      Object.entries(caller.env).filter(([name]) => HANDED_OVER.test(name) || variables.includes(name)),
    );
    folder.write(NOTES.handover, {
      run,
      parts,
      env,
      variables,
      task: taskNameOf(tasks.own),
    } satisfies Handover);
    const version = parts.find((each) => each.version !== null)?.version;
    if (version)
      printer.line(`The version, ${version} as things stand, is put on once every task has passed.`);
    return;
  }
  const conclusion: Conclusion =
    shared?.conclusion ?? (await (await steps()).concludeRun(run, caller, parts));
  folder.write(NOTES.conclusion, conclusion);
  // The hook shows all of it, but is not heard from inside every daemon.
  printer.line((conclusion.isPlan ? planHeadline : resultHeadline)(conclusion.result));
  for (const warning of conclusion.result.warnings) printer.line(warning);
}

async function ownPart(
  { tasks, run, folder, caller }: Work,
  shared: RunPlan | undefined,
): Promise<ReleaseResult> {
  const { root } = taskNameOf(tasks.own);
  if (shared) {
    const images = shared.plan.images.filter(({ name }) => shared.imagesAt[root]?.includes(name));
    if (shared.conclusion ?? images.every(({ outcome }) => outcome !== 'build'))
      return { ...shared.plan, images };
  }
  return (await steps()).buildProject(run, caller, root, (image, build) =>
    folder.once(`image ${image}`, caller.signal, build),
  );
}
