import { Failure } from '../errors/failure.js';
import type { Parts } from '../fingerprint/parts.js';
import type { Blueprint } from '../images/blueprint.js';
import { readGitTags } from './git-tag.js';
import { comparedWith, type Decision, decide, describe } from './plan.js';
import { byName, type ImageResult, type ReleaseResult } from './result.js';
import { heldBack, supersededBy } from './rollback.js';
import { inOrder, type Session } from './session.js';
import { partsOf, survey, type Survey, type Surveyed } from './survey.js';
import { refuseTakenVersion, versionFor } from './versioning.js';

export interface Prepared {
  plan: ReleaseResult;
  survey: Survey;
}

export function resultOf(
  session: Session,
  version: string | null,
  images: readonly ImageResult[],
): ReleaseResult {
  const { commit, settings, warnings } = session;
  return { version, commit, prefix: settings.prefix, images: images.toSorted(byName), warnings };
}

/**
 * Reads and plans. It changes nothing, but may fetch git history. `images` must hold each one's parents. Without
 * `rebuild`, a forced run takes what its builds have pushed, which is by now the highest of its fingerprint.
 */
export async function prepare(
  session: Session,
  images: readonly Blueprint[] = session.chosen,
  { rebuild } = { rebuild: true },
): Promise<Prepared> {
  const settings = { ...session.settings, force: session.settings.force && rebuild };
  // Finding the engine takes longer than the rest of planning. Its failure is reported by whoever needs it.
  const findEngine = (): void => {
    if (rebuild && !settings.dryRun) session.engine().catch(() => undefined);
  };
  const read = await survey(session, images, findEngine);
  const decisions = decide(read.images, new Set(images.map(({ name }) => name)), settings);
  if ([...decisions.values()].some(({ outcome }) => outcome === 'build')) findEngine();
  const planned = await inOrder(
    read.images.flatMap((finding) => {
      const decision = decisions.get(finding.subject.name);
      return decision
        ? earlierParts(session, finding, decision).then((before) =>
            describe(finding, decision, before, settings),
          )
        : [];
    }),
  );
  const due = planned.filter(({ outcome }) => outcome !== 'unchanged');
  if (due.length === 0 || !settings.push) return { plan: resultOf(session, null, planned), survey: read };

  const gitTags = await readGitTags(session);
  const skipped = await supersededBy(session, read.ledger, gitTags.all, due);
  if (skipped !== undefined) {
    const standings = new Map(read.images.map(({ subject, standing }) => [subject.name, standing]));
    return {
      plan: { ...resultOf(session, null, heldBack(planned, standings, skipped)), skipped },
      survey: read,
    };
  }
  const { version } = versionFor(session, planned, read.ledger, gitTags.all);
  await refuseTakenVersion(session, version, due, read.ledger);
  const versioned = planned.map((image) => (due.includes(image) ? { ...image, version } : image));
  return { plan: resultOf(session, version, versioned), survey: read };
}

/** The label only words the reasons, so a run does not fail for want of it. */
async function earlierParts(
  session: Session,
  finding: Surveyed,
  decision: Decision,
): Promise<Parts | undefined> {
  const compared = comparedWith(finding.standing, session.settings);
  if (!compared || decision.outcome === 'unchanged' || decision.cause !== 'differs') return undefined;
  try {
    return await partsOf(session, finding.subject.name, compared.digest);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    session.warn(`Cannot tell what changed in ${finding.subject.name}. ${error.message}`);
    return undefined;
  }
}
