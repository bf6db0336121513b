import { differences } from '../../fingerprint/parts.js';
import { type Build, readParts } from '../../history/builds.js';
import type { History } from '../../history/history.js';
import { matchingVersion } from '../../history/versions.js';
import type { ImageState } from '../plan/state.js';

/** With some output absent, the released build that matches in all else. Pipelines often build only what changed. */
export async function releasedFromSameSources(
  { name, builds, newest, parts, absent }: ImageState,
  { repositories, scheme }: Pick<History, 'repositories' | 'scheme'>,
): Promise<Build | undefined> {
  const build = builds.find(({ digest }) => matchingVersion(digest, newest, scheme));
  const isAbsent = (key: string): boolean => absent.some((path) => `${key}/`.startsWith(`output:${path}/`));
  const hasOtherOutput = Object.keys(parts).some((key) => /^output\b/.test(key) && !isAbsent(key));
  if (!build || !hasOtherOutput) return build;
  const before = await readParts(repositories, name, build.digest);
  return before && differences(before, parts).every(isAbsent) ? build : undefined;
}
