import { platformArguments } from '../../dockerfile/platform.js';
import { UsageError } from '../../errors/failure.js';
import { platformTag } from '../../history/builds.js';
import type { Image } from '../../images/image.js';
import { withoutNewVersions } from '../result.js';
import type { Plan, PlannedImage } from './plan.js';

/** One spelling for each platform, so that two can be compared. */
function canonicalPlatform(platform: string): string {
  return platformArguments('TARGET', platform).TARGETPLATFORM ?? platform;
}

export function platformsOf({ options }: Pick<Image, 'options'>): string[] {
  return [...new Set(options.platforms?.map(canonicalPlatform))];
}

/** The share of a plan that one platform's runner builds. It leaves out what is not for that platform, and makes no version. */
export function planForPlatform(
  plan: Plan,
  images: readonly Image[],
  all: readonly Image[],
  written: string,
): Plan {
  const platform = canonicalPlatform(written);
  const listed = [...new Set(all.flatMap(platformsOf))];
  if (!listed.includes(platform)) {
    const advice = listed.length > 0 ? `They are: ${listed.join(', ')}.` : 'Set that option first.';
    throw new UsageError(`Cannot build only ${written}: it is not among any image's "platforms". ${advice}`);
  }
  const warnings = [...plan.warnings];
  const kept: PlannedImage[] = [];
  for (const planned of withoutNewVersions(plan.images)) {
    const own = images.filter(({ name }) => name === planned.name).flatMap(platformsOf);
    const lacking = planned.parents.find((parent) => !kept.some(({ name }) => name === parent));
    if (planned.outcome !== 'build') kept.push(planned);
    else if (own.length === 0)
      warnings.push(`${planned.name} has no "platforms", so it is left to a run without --only-platform.`);
    else if (!own.includes(platform)) continue;
    else if (lacking !== undefined)
      throw new UsageError(
        `Cannot build ${planned.name} for ${platform}: it is FROM ${lacking}, whose "platforms" lack that.`,
      );
    // An image of one platform needs no index.
    else
      kept.push(
        own.length === 1 ? planned : { ...planned, platform, tag: platformTag(planned.tag, platform) },
      );
  }
  return { ...plan, version: null, images: kept, warnings };
}
