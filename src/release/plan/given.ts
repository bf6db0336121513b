import { statusOf } from '../../history/given-version.js';
import type { GivenState } from './state.js';

/** The team's version that an image has or gets; `null` where there is none, or it stays with other content. */
export function versionFor(
  digest: string | null,
  { version, holders, keepsTaken }: GivenState,
): string | null {
  return version === undefined || (keepsTaken && statusOf(digest, holders) === 'taken') ? null : version;
}

/** What is left to do for a build under a team's versions; nothing where it is released. */
export function whatIsDue(digest: string, given: GivenState): string | undefined {
  const version = versionFor(digest, given);
  if (version !== null) return given.holders.named === digest ? undefined : `gets the version ${version}`;
  const behind = given.followers.filter((follower) => follower.digest !== digest).map(({ tag }) => tag);
  return behind.length > 0 ? `gets the tag ${behind.join(', ')}` : undefined;
}

/** The one version that some images get; `null` where they get several. */
export function sharedVersion(versions: readonly string[]): string | null {
  return new Set(versions).size === 1 ? (versions[0] ?? null) : null;
}

export function keptVersionWarning(image: string, version: string): string {
  return `${image} is not the image that ${version} names, which stays as it is. Its next version releases it.`;
}
