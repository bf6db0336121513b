import { realpathSync } from 'node:fs';
import { UsageError } from '../errors/failure.js';
import type { Blueprint } from '../images/blueprint.js';
import type { Catalog } from '../images/catalog.js';
import { withAncestors } from '../images/parents.js';
import { dockerfilePatterns } from '../images/patterns.js';
import { buildImages, type Sharing } from '../release/build.js';
import { finalize, type Reading } from '../release/finalize.js';
import { warnOfLeftOut } from '../release/left-out.js';
import { preflight } from '../release/preflight.js';
import { prepare, resultOf } from '../release/prepare.js';
import { runFinalize, stillFresh, unversioned } from '../release/release.js';
import type { Observer, ReleaseResult } from '../release/result.js';
import { type Session, withSession } from '../release/session.js';
import { matrixOf } from '../release/shards.js';
import { reportToGitHub } from '../report/github.js';
import type { NxGraph } from '../workspace/nx-graph.js';
import type { Conclusion, NxRun } from './nx-run.js';

/** What the process that takes a step brings to it. */
export interface Caller {
  env: NodeJS.ProcessEnv;
  graph?: NxGraph;
  signal?: AbortSignal;
  observer?: Observer;
}

export interface RunPlan {
  plan: ReleaseResult;
  /** The images that each project's task answers for, by the project's folder. */
  imagesAt: Record<string, string[]>;
  /** Set where nothing had to be built, so that the run could end at once. */
  conclusion?: Conclusion;
}

/** Plans for all of a run's tasks at once, and checks all that can be checked before the first build. */
export function planRun(run: NxRun, caller: Caller): Promise<RunPlan> {
  return inSession(run, caller, async (session) => {
    const imagesAt = Object.fromEntries(
      run.projectRoots.map((root) => [root, imagesFor(session, root).map(({ name }) => name)]),
    );
    const prepared = await prepare(session);
    const { plan } = prepared;
    const isOver = session.settings.dryRun || plan.skipped !== undefined;
    if (!isOver) await preflight(session, prepared);
    if (!isOver && plan.images.some(({ outcome }) => outcome === 'build')) return { plan, imagesAt };
    const result = isOver ? plan : await finish(session, [plan], stillFresh(prepared));
    return { plan, imagesAt, conclusion: await report(session, result) };
  });
}

/** Builds one project's images, and first those that they are built on. */
export function buildProject(
  run: NxRun,
  caller: Caller,
  root: string,
  share: Sharing,
): Promise<ReleaseResult> {
  return inSession(run, caller, async (session) => {
    const prepared = await prepare(session, imagesFor(session, root));
    if (session.settings.dryRun || prepared.plan.skipped !== undefined) return prepared.plan;
    await preflight(session, prepared);
    return resultOf(session, prepared.plan.version, await buildImages(session, prepared, share));
  });
}

/** Ends a run whose tasks have all passed, from what they built or, without `parts`, from what the registry holds. */
export function concludeRun(
  run: NxRun,
  caller: Caller,
  parts?: readonly ReleaseResult[],
): Promise<Conclusion> {
  return inSession(run, caller, async (session) => {
    for (const warning of parts?.flatMap(({ warnings }) => warnings) ?? []) session.warn(warning);
    const { push, finalize: finalizes } = session.settings;
    if (parts) return report(session, await finish(session, parts));
    const isOurs = push && finalizes && session.chosen.length > 0;
    return report(session, isOurs ? await runFinalize(session) : resultOf(session, null, []));
  });
}

async function finish(
  session: Session,
  parts: readonly ReleaseResult[],
  fresh?: Reading,
): Promise<ReleaseResult> {
  const { dryRun, push, finalize: finalizes } = session.settings;
  const images = [
    ...new Map(parts.flatMap((part) => part.images).map((image) => [image.name, image])).values(),
  ];
  const skipped = parts.find((part) => part.skipped !== undefined)?.skipped;
  if (skipped !== undefined) return { ...unversioned(session, images), skipped };
  if (dryRun)
    return resultOf(session, parts.find(({ version }) => version !== null)?.version ?? null, images);
  return push && finalizes ? finalize(session, images, fresh) : unversioned(session, images);
}

async function report(session: Session, result: ReleaseResult): Promise<Conclusion> {
  const { dryRun, finalize: finalizes } = session.settings;
  if (finalizes && result.skipped === undefined) await warnOfLeftOut(session);
  reportToGitHub(session.checkout.env, result, dryRun ? matrixOf(session, result) : undefined);
  return { result, isPlan: dryRun };
}

function inSession<T>(run: NxRun, caller: Caller, work: (session: Session) => Promise<T>): Promise<T> {
  const roots = new Set(run.projectRoots);
  const choose = ({ images }: Catalog): Blueprint[] =>
    images.filter(({ project }) => project && roots.has(project.root));
  const { flags, configuration } = run;
  return withSession(
    {
      ...caller,
      root: realpathSync(run.root),
      flags,
      configuration,
      choose,
      startedAt: new Date(run.startedAt),
    },
    work,
  );
}

function imagesFor(session: Session, root: string): Blueprint[] {
  const own = session.images.filter(({ project }) => project?.root === root).map(({ name }) => name);
  if (own.length > 0) return withAncestors(session.images, own);
  const name = session.workspace.projects.at(root)?.name ?? root;
  throw new UsageError(
    `${name} has a release target but no Dockerfile at ${dockerfilePatterns(session.options).join(' or ')}. ` +
      `Write one, or generate one with nx g lerna-docker:dockerfile ${name}.`,
  );
}
