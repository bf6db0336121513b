import { realpathSync } from 'node:fs';
import { targetNameOf } from '../config/plugin-entry.js';
import { UsageError } from '../errors/failure.js';
import type { ConfiguredWorkspace } from '../images/configured-workspace.js';
import type { Image } from '../images/image.js';
import { withAncestors } from '../images/parents.js';
import { dockerfilePatterns } from '../images/patterns.js';
import type { OncePerRun } from '../release/build/build.js';
import { finalize } from '../release/finalize.js';
import { warnOfLeftOut } from '../release/left-out.js';
import type { State } from '../release/plan/state.js';
import { build, check, plan, publish, publishes, read, unpublished } from '../release/release.js';
import type { Observer, ReleaseResult } from '../release/result.js';
import { resultOf, type Run, withRun } from '../release/run.js';
import { reportToGitHub } from '../report/github.js';
import type { Conclusion, NxRun } from './nx-run.js';
import { type NxProcess, releaseTasks } from './release-tasks.js';

/** What the process that takes a step brings to it. */
export interface Caller extends NxProcess {
  signal?: AbortSignal;
  observer?: Observer;
}

/** A run, with a way to warn of the images that are not in it. It looks once, however often it is called. */
interface TaskRun extends Run {
  warnOfLeftOut: () => Promise<void>;
}

export interface RunPlan {
  plan: ReleaseResult;
  /** The images of each project's task, by the project's folder. */
  imagesAt: Record<string, string[]>;
  /** Set where nothing had to be built, so that the run could end at once. */
  conclusion?: Conclusion;
}

/** Plans for all of a run's tasks at once, and checks all that can be checked before the first build. */
export function planRun(nxRun: NxRun, caller: Caller): Promise<RunPlan> {
  return withNxRun(nxRun, caller, async (run) => {
    const imagesAt = Object.fromEntries(
      nxRun.tasks.map(({ root }) => [root, imagesFor(run.workspace, root).map(({ name }) => name)]),
    );
    const { state, inputs } = await read(run, run.images);
    if (state.laterRelease === undefined) await refuseLeftOut(run);
    const planned = await plan(run, state);
    const shared = { plan: resultOf(run, planned), imagesAt };
    const isOver = run.settings.dryRun || planned.skipped !== undefined;
    if (!isOver) await check(run, planned, inputs);
    if (!isOver && planned.images.some(({ outcome }) => outcome === 'build')) return shared;
    const result = isOver ? shared.plan : await finish(run, [shared.plan], state);
    return { ...shared, conclusion: await report(run, result) };
  });
}

/** Builds one project's images, and first their parents. */
export function buildProject(
  nxRun: NxRun,
  caller: Caller,
  root: string,
  once: OncePerRun,
): Promise<ReleaseResult> {
  return withNxRun(nxRun, caller, async (run) => {
    const { state, inputs } = await read(run, imagesFor(run.workspace, root));
    const planned = await plan(run, state);
    if (run.settings.dryRun || planned.skipped !== undefined) return resultOf(run, planned);
    await check(run, planned, inputs);
    return resultOf(run, { version: planned.version, images: await build(run, planned, inputs, once) });
  });
}

/** The names of the variables that ending the run takes from the caller, besides our own. */
export function variablesOfRun(nxRun: NxRun, caller: Caller): Promise<string[]> {
  return withNxRun(nxRun, caller, ({ workspace }) => Promise.resolve(workspace.variables));
}

/** Ends a run whose tasks have all passed, from what they built or, without `parts`, from what the registry holds. */
export function concludeRun(
  nxRun: NxRun,
  caller: Caller,
  parts?: readonly ReleaseResult[],
): Promise<Conclusion> {
  return withNxRun(nxRun, caller, async (run) => {
    for (const warning of parts?.flatMap(({ warnings }) => warnings) ?? []) run.history.warn(warning);
    if (!parts?.some(({ skipped }) => skipped !== undefined)) await refuseLeftOut(run);
    if (parts) return report(run, await finish(run, parts));
    return report(run, publishes(run) && run.images.length > 0 ? await finalize(run) : unpublished(run, []));
  });
}

async function finish(run: Run, parts: readonly ReleaseResult[], state?: State): Promise<ReleaseResult> {
  const images = [
    ...new Map(parts.flatMap((part) => part.images).map((image) => [image.name, image])).values(),
  ];
  const skipped = parts.find((part) => part.skipped !== undefined)?.skipped;
  if (skipped !== undefined) return unpublished(run, images, skipped);
  if (run.settings.dryRun) {
    return resultOf(run, { version: parts.find(({ version }) => version !== null)?.version ?? null, images });
  }
  return publishes(run) ? publish(run, images, state) : unpublished(run, images);
}

/** A strict run has to know before it makes a version. Any other looks afterwards, and does not hold the release up. */
async function refuseLeftOut(run: TaskRun): Promise<void> {
  if (!run.settings.strict) return;
  await run.warnOfLeftOut();
  run.history.refuseDoubts();
}

async function report(run: TaskRun, result: ReleaseResult): Promise<Conclusion> {
  const { dryRun } = run.settings;
  if (result.skipped === undefined) await run.warnOfLeftOut();
  reportToGitHub(run.workspace.checkout.env, result, dryRun ? run.images : undefined);
  return { result, isPlan: dryRun };
}

function withNxRun<T>(nxRun: NxRun, caller: Caller, work: (run: TaskRun) => Promise<T>): Promise<T> {
  const { root, tasks, flags, startedAt } = nxRun;
  const { taskOf, commandFor } = releaseTasks(nxRun, caller);
  const choose = (images: Image[]): Image[] =>
    images.filter(({ project }) => tasks.some((task) => task.root === project?.root));
  const request = {
    ...caller,
    root: realpathSync(root),
    flags,
    taskOf,
    choose,
    startedAt: new Date(startedAt),
  };
  return withRun(request, (run) => {
    const look = async (): Promise<void> => {
      if (run.settings.finalize)
        await warnOfLeftOut(run, (images) => commandFor(images, targetNameOf(run.workspace.options)));
    };
    let looked: Promise<void> | undefined;
    return work({ ...run, warnOfLeftOut: () => (looked ??= look()) });
  });
}

function imagesFor({ images, projects, options }: ConfiguredWorkspace, root: string): Image[] {
  const own = images.filter(({ project }) => project?.root === root).map(({ name }) => name);
  if (own.length > 0) return withAncestors(images, own);
  const name = projects.at(root)?.name ?? root;
  throw new UsageError(
    `${name} has a release target but no Dockerfile at ${dockerfilePatterns(options).join(' or ')}. ` +
      `Write one, or generate one with nx g lerna-docker:dockerfile ${name}.`,
  );
}
