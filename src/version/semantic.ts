import { splitVersion } from './calendar.js';
import type { GivenScheme } from './scheme.js';

export interface SemanticVersion {
  numbers: [major: number, minor: number, patch: number];
  /** Empty for a stable version. */
  prerelease: string[];
}

/** With a `v` in front or not, and with build metadata behind a `+`, or behind the `_` that stands for it in a tag. */
const SEMVER =
  /^v?(0|[1-9]\d*)\.(0|[1-9]\d*)\.(0|[1-9]\d*)(?:-([\da-z-]+(?:\.[\da-z-]+)*))?(?:[+_][\da-z.-]+)?$/i;

export function parseSemantic(text: string): SemanticVersion | undefined {
  const [, major, minor, patch, prerelease] = SEMVER.exec(text) ?? [];
  if (major === undefined) return undefined;
  return { numbers: [Number(major), Number(minor), Number(patch)], prerelease: prerelease?.split('.') ?? [] };
}

/** Whether a tag is shaped like a version, and therefore never moves. */
export function looksLikeVersion(tag: string): boolean {
  return /^v?\d+\.\d+\.\d+(?:$|[-_])/.test(tag);
}

/** A version as a Docker tag: `+` becomes `_`, and any other character that a tag cannot hold becomes `-`. */
export function versionTag(version: string): string {
  return version
    .replaceAll('+', '_')
    .replace(/[^\w.-]|^[.-]/gu, '-')
    .replace(/^-/, '_');
}

/** Whether a text is one of the team's versions, and not one of our calendar's, which are SemVer too. */
export function isTeamVersion(text: string): boolean {
  return SEMVER.test(text) && !/\.\d+$/.test(splitVersion(text)?.rest ?? '');
}

/** By SemVer's rules of precedence. A text that is no version has no order. */
export function compareSemantic(a: string, b: string): number {
  const [first, second] = [parseSemantic(a), parseSemantic(b)];
  if (!first || !second) return 0;
  const byNumbers = first.numbers.map((number, at) => number - (second.numbers[at] ?? 0)).find(Boolean);
  const [ours, theirs] = [first.prerelease, second.prerelease];
  if (byNumbers !== undefined || ours.length === 0 || theirs.length === 0)
    return byNumbers ?? theirs.length - ours.length;
  const byParts = ours
    .slice(0, theirs.length)
    .map((part, at) => compareParts(part, theirs[at] ?? ''))
    .find(Boolean);
  return byParts ?? ours.length - theirs.length;
}

function compareParts(a: string, b: string): number {
  const [isNumber, isOtherNumber] = [a, b].map((part) => /^\d+$/.test(part));
  if (isNumber && isOtherNumber) return Number(a) - Number(b);
  return isNumber ? -1 : isOtherNumber ? 1 : Number(a > b) - Number(a < b);
}

/** What the schemes of a team's own versions have in common. Their versions say nothing of the order of commits. */
export const SEMANTIC_ORDER: Omit<GivenScheme, 'versionOf' | 'whenTaken'> = {
  kind: 'given',
  isOrdered: false,
  isForced: true,
  versionsIn: (tags) => tags.filter(isTeamVersion).sort((a, b) => compareSemantic(b, a)),
  compare: compareSemantic,
};
