import type { Settings } from '../../config/settings.js';
import { buildTag } from '../../history/builds.js';
import { chooseVersion } from '../../history/choose-version.js';
import { runHash } from '../../history/claims.js';
import type { VersionScheme } from '../../version/scheme.js';
import { asReleased } from './skipped.js';
import { type ImageResult, isPushed } from '../result.js';
import { type Decision, decideOutcomes } from './outcomes.js';
import { reasonsFor } from './reasons.js';
import type { ImageState, State } from './state.js';

/** What a release is going to do, as plain data. */
export interface Plan {
  /** As things stand; the publish step chooses again. `null` where nothing is released. */
  version: string | null;
  /** Why nothing is released although images differ. */
  skipped?: string;
  /** Parents first. */
  images: PlannedImage[];
  warnings: string[];
}

/** An image's expected result, and what its build needs to know. */
export interface PlannedImage
  extends ImageResult, Pick<ImageState, 'parents' | 'parts' | 'bases' | 'newest' | 'absent'> {}

type PlanSettings = Pick<Settings, 'prefix' | 'all' | 'push' | 'gitTag'>;

/** The plan step. It has no I/O and no clock. */
export function planRelease(state: State, scheme: VersionScheme, settings: PlanSettings): Plan {
  const decisions = decideOutcomes(state, scheme, settings.all);
  const images = state.images.flatMap((image) => {
    const decision = decisions.get(image.name);
    return decision ? planImage(image, decision, scheme, settings.prefix) : [];
  });
  if (!settings.push || images.every(({ outcome }) => outcome === 'unchanged'))
    return { version: null, images, warnings: [] };

  const skipped = state.laterRelease;
  if (skipped !== undefined) {
    return {
      version: null,
      skipped,
      images: images.map((image) => asReleased(image, image.newest, skipped)),
      warnings: [],
    };
  }
  const hash = images.every(isPushed)
    ? runHash(images, { all: settings.all, forced: scheme.isForced })
    : undefined;
  const gitTags = state.gitTags?.all ?? new Map<string, string>();
  const { version, warnings } = chooseVersion(scheme, settings, { ...state, gitTags, hash });
  return {
    version,
    images: images.map((image) => (image.outcome === 'unchanged' ? image : { ...image, version })),
    warnings,
  };
}

function planImage(
  image: ImageState,
  decision: Decision,
  scheme: VersionScheme,
  prefix: string,
): PlannedImage {
  const { name, project, dockerfile, repository, fingerprint, parents, parts, bases, newest, absent, dirty } =
    image;
  const { outcome } = decision;
  return {
    ...{ name, project, dockerfile, repository, fingerprint, parents, parts, bases, newest, absent },
    ...(dirty && { dirty }),
    tag: outcome === 'build' ? buildTag(prefix, fingerprint, decision.rebuild) : decision.build.tag,
    outcome,
    reasons: reasonsFor(image, decision, scheme, prefix),
    version: outcome === 'unchanged' ? decision.released.version : null,
    digest: outcome === 'build' ? null : decision.build.digest,
  };
}
