import type { Build } from '../../history/builds.js';
import { type ImageVersion, matchingVersion } from '../../history/versions.js';
import type { VersionScheme } from '../../version/scheme.js';
import type { State } from './state.js';

/** The outcome for one image, with its cause. */
export type Decision =
  | { outcome: 'unchanged'; build: Build; released: ImageVersion }
  | { outcome: 'retag'; build: Build; cause: 'all' | 'differs' }
  | { outcome: 'build'; rebuild: number; cause: 'force' | 'parent' | 'differs' };

/**
 * Decides what happens to each of the run's images. With `all`, the unchanged ones are retagged.
 *
 * A rebuild can give other content under the same fingerprint, so rebuild numbers tie an image to its parent's build. A
 * new build gets a higher number than any image that is `FROM` it, and an image with a lower number than its parent's is
 * built again.
 */
export function decideOutcomes(
  { images, inRun, rebuildsAll }: Pick<State, 'images' | 'inRun' | 'rebuildsAll'>,
  scheme: VersionScheme,
  all: boolean,
): Map<string, Decision> {
  const highestBelow = new Map<string, number>();
  for (const { name, parents, highestRebuild } of images.toReversed()) {
    const own = Math.max(highestRebuild, highestBelow.get(name) ?? 0);
    highestBelow.set(name, own);
    for (const parent of parents) highestBelow.set(parent, Math.max(own, highestBelow.get(parent) ?? 0));
  }
  const decisions = new Map<string, Decision>();
  const numberOf = (name: string): number => {
    const decision = decisions.get(name);
    return decision?.outcome === 'build' ? decision.rebuild : (decision?.build.rebuild ?? 1);
  };
  for (const { name, parents, builds, newest } of images.filter((image) => inRun.has(image.name))) {
    const least = Math.max(1, ...parents.map(numberOf));
    const usable = rebuildsAll ? [] : builds.filter(({ rebuild }) => rebuild >= least);
    const build = usable.find(({ digest }) => matchingVersion(digest, newest, scheme)) ?? usable[0];
    const released = matchingVersion(build?.digest, newest, scheme);
    if (!build) {
      const rebuild = Math.max(least, (highestBelow.get(name) ?? 0) + 1);
      const cause = rebuildsAll ? 'force' : builds.length > 0 ? 'parent' : 'differs';
      decisions.set(name, { outcome: 'build', rebuild, cause });
    } else if (released && !all) decisions.set(name, { outcome: 'unchanged', build, released });
    else decisions.set(name, { outcome: 'retag', build, cause: released ? 'all' : 'differs' });
  }
  return decisions;
}
