import { UsageError } from '../errors/failure.js';
import { formatVersion, isCounter } from './calendar.js';

/** What a tag's 128 characters leave for the version in a claim. */
export const LONGEST_VERSION = 68;
const LONGEST_DAY = '2000.12.31';

export function checkPrefix(prefix: string, option: string): void {
  refuse(option, prefix, flawOf(prefix) ?? lengthFlaw(formatVersion(LONGEST_DAY, prefix, 99_999)));
}

export function checkPrerelease(prefix: string, prerelease: string): void {
  const tooLarge =
    /^\d+$/.test(prerelease) && !isCounter(prerelease) ? 'a counter has at most 15 digits' : undefined;
  const version = formatVersion(LONGEST_DAY, prefix, prerelease);
  refuse('prerelease', prerelease, flawOf(prerelease) ?? tooLarge ?? lengthFlaw(version));
}

function refuse(option: string, value: string, flaw: string | undefined): void {
  if (flaw)
    throw new UsageError(`The ${option} ${JSON.stringify(value)} cannot be part of a version: ${flaw}.`);
}

/** SemVer's rules for a prerelease, which are narrower than those for a Docker tag. */
function flawOf(value: string): string | undefined {
  const stray = /[^0-9A-Za-z.-]/u.exec(value);
  if (stray) return `it holds ${JSON.stringify(stray[0])}, and only letters, digits, "-" and "." are allowed`;
  const parts = value.split('.');
  if (parts.includes('')) return 'a dot must stand between two parts';
  const padded = parts.find((part) => /^0\d+$/.test(part));
  if (padded)
    return `SemVer allows no leading zero in the number ${padded}; drop it or put a letter in front`;
  return value.endsWith('.lock') ? 'a git tag cannot end in ".lock"' : undefined;
}

function lengthFlaw(version: string): string | undefined {
  const excess = version.length - LONGEST_VERSION;
  return excess > 0
    ? `it is too long by ${excess}, as a version has at most ${LONGEST_VERSION} characters`
    : undefined;
}
