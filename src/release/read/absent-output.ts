import { listed } from '../../errors/wording.js';
import { isWithin } from '../../files/paths.js';
import type { Inputs } from '../../fingerprint/inputs.js';
import { differences, type Parts } from '../../fingerprint/parts.js';
import { readParts } from '../../history/builds.js';
import type { History } from '../../history/history.js';
import { matchingVersion } from '../../history/versions.js';
import type { ImageState } from '../plan/state.js';

/**
 * Pipelines often build only what changed. So with some output absent, an image is the released build that matches in
 * all else, if there is one. `state` holds every build of the same sources. `unbuilt` is the output that no source names,
 * without which the image can be built too.
 */
export async function withAbsentOutput(
  state: ImageState,
  { unbuilt, takesIgnoredAlong }: Pick<Inputs, 'unbuilt' | 'takesIgnoredAlong'>,
  { repositories, scheme }: Pick<History, 'repositories' | 'scheme'>,
): Promise<ImageState> {
  const { name, builds, newest, parts, absent, fingerprint } = state;
  const exact = absent.length > 0 ? [] : builds.filter((build) => build.fingerprint === fingerprint);
  const released = builds.find(({ digest }) => matchingVersion(digest, newest, scheme));
  if (!released || exact.includes(released)) return { ...state, builds: exact };
  const missing = [...absent, ...unbuilt];
  const isMissing = (key: string): boolean => missing.some((path) => isOutputAt(key, path, parts));
  const hasOtherOutput =
    takesIgnoredAlong || Object.keys(parts).some((key) => /^output\b/.test(key) && !isMissing(key));
  const before = hasOtherOutput ? await readParts(repositories, name, released.digest) : parts;
  if (!before || !differences(before, parts).every(isMissing)) return { ...state, builds: exact };
  const held = unbuilt.filter((path) => Object.keys(before).some((key) => isOutputAt(key, path, parts)));
  return { ...state, fingerprint: released.fingerprint, builds: [released], absent: [...absent, ...held] };
}

/** Says where an image is about to be released without output that its last release held. */
export function lostOutputWarning(
  { name, parts, releasedParts = {} }: ImageState,
  unbuilt: readonly string[],
): string | undefined {
  const lost = unbuilt.filter((path) =>
    Object.keys(releasedParts).some((key) => isOutputAt(key, path, parts)),
  );
  if (lost.length === 0) return undefined;
  return `${name} is released without ${listed(lost)}, which its last release held and which is not built now. Build that first, or add it to .dockerignore.`;
}

/** Whether a part is for output in a path, or for a git-ignored folder above it that is now gone. */
function isOutputAt(key: string, path: string, now: Parts): boolean {
  const place = /^output:(.+)$/s.exec(key)?.[1];
  return place !== undefined && (isWithin(path, place) || (isWithin(place, path) && !(key in now)));
}
