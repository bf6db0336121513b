import type { Settings } from '../config/settings.js';
import { describeChanges, type Parts } from '../fingerprint/parts.js';
import { type BuildTag, buildTag } from './build-tags.js';
import { isOrdered } from './choose-version.js';
import type { ImageResult } from './result.js';
import { currentRelease, type Released, type Standing } from './standing.js';

export type Subject = Pick<ImageResult, 'name' | 'project' | 'dockerfile' | 'repository'>;

export interface FoundBuild extends BuildTag {
  digest: string;
}

/** What was read about one image. */
export interface Finding {
  subject: Subject;
  parents: string[];
  fingerprint: string;
  /** Shortened, as in the image's label. */
  parts: Parts;
  /** Git-ignored paths that its Dockerfile names, and that hold nothing. */
  absent: string[];
  /** The highest build of this fingerprint under each trusted prefix, the run's own first. */
  builds: FoundBuild[];
  /** The highest rebuild number that a tag of this fingerprint bears; 0 where there is none. */
  highest: number;
  standing: Standing;
}

/** The decision for one image, with why it was taken. */
export type Decision =
  | { outcome: 'unchanged'; build: FoundBuild; release: Released }
  | { outcome: 'retag'; build: FoundBuild; cause: 'all' | 'differs' }
  | { outcome: 'build'; rebuild: number; cause: 'force' | 'parent' | 'differs' };

/**
 * The planning step, which has no I/O and no clock. `findings` has parents first, and `inRun` names the run's images.
 *
 * Rebuilding an image can give other content under the same fingerprint, so the rebuild numbers keep track of who
 * stands on what: an image outnumbers its descendants when it is built, and a descendant is stale until it catches up.
 */
export function decide(
  findings: readonly Finding[],
  inRun: ReadonlySet<string>,
  settings: Settings,
): Map<string, Decision> {
  const highestBelow = new Map<string, number>();
  for (const { subject, parents, highest } of findings.toReversed()) {
    const own = Math.max(highest, highestBelow.get(subject.name) ?? 0);
    highestBelow.set(subject.name, own);
    for (const parent of parents) highestBelow.set(parent, Math.max(own, highestBelow.get(parent) ?? 0));
  }
  const decisions = new Map<string, Decision>();
  const numberOf = (name: string): number => {
    const decision = decisions.get(name);
    return decision?.outcome === 'build' ? decision.rebuild : (decision?.build.rebuild ?? 1);
  };
  for (const { subject, parents, builds, standing } of findings.filter(({ subject }) =>
    inRun.has(subject.name),
  )) {
    const least = Math.max(1, ...parents.map(numberOf));
    const usable = settings.force ? [] : builds.filter(({ rebuild }) => rebuild >= least);
    const build = usable.find(({ digest }) => currentRelease(digest, standing, settings)) ?? usable[0];
    const release = currentRelease(build?.digest, standing, settings);
    if (!build) {
      const rebuild = Math.max(least, (highestBelow.get(subject.name) ?? 0) + 1);
      const cause = settings.force ? 'force' : builds.length > 0 ? 'parent' : 'differs';
      decisions.set(subject.name, { outcome: 'build', rebuild, cause });
    } else if (release && !settings.all)
      decisions.set(subject.name, { outcome: 'unchanged', build, release });
    else decisions.set(subject.name, { outcome: 'retag', build, cause: release ? 'all' : 'differs' });
  }
  return decisions;
}

/** The release that an image's reasons compare it with. */
export function comparedWith({ newest, baseline }: Standing, settings: Settings): Released | undefined {
  return isOrdered(settings) ? (newest ?? baseline) : baseline;
}

/** A decision as users see it. `before` holds the parts of the release that the image is compared with. */
export function describe(
  finding: Finding,
  decision: Decision,
  before: Parts | undefined,
  settings: Settings,
): ImageResult {
  const { subject, fingerprint } = finding;
  const { outcome } = decision;
  return {
    ...subject,
    fingerprint,
    tag: outcome === 'build' ? buildTag(settings.prefix, fingerprint, decision.rebuild) : decision.build.tag,
    outcome,
    reasons: outcome === 'unchanged' ? [] : reasonsFor(finding, decision.cause, before, settings),
    version: outcome === 'unchanged' ? decision.release.version : null,
    digest: outcome === 'build' ? null : decision.build.digest,
  };
}

function reasonsFor(
  finding: Finding,
  cause: 'all' | 'force' | 'parent' | 'differs',
  before: Parts | undefined,
  settings: Settings,
): string[] {
  if (cause === 'all') return ['--all versions every image'];
  if (cause === 'force') return ['--force rebuilds it'];
  if (cause === 'parent') return [`base image ${finding.parents.join(' or ')} was rebuilt`];
  const missing = finding.absent.map((path) => `${path} is not built yet`);
  const compared = comparedWith(finding.standing, settings);
  if (!compared) {
    return [
      isOrdered(settings) ? `no ${settings.prefix} release yet` : 'a one-off version goes to every image',
      ...missing,
    ];
  }
  if (!before) return [`${compared.version} does not say what it was made of`, ...missing];
  const known = (parts: Parts): Parts =>
    Object.fromEntries(
      Object.entries(parts).filter(([key]) => !finding.absent.some((path) => key === `output:${path}`)),
    );
  const reasons = [
    ...describeChanges(known(before), known(finding.parts), finding.subject.dockerfile),
    ...missing,
  ];
  return reasons.length > 0 ? reasons : [`${compared.version} names another build of the same files`];
}
