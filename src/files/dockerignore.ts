import { posix } from 'node:path';
import { messageOf, UsageError } from '../errors/failure.js';
import { globSource, segmentTest } from './docker-glob.js';

/** Paths are relative to the build context, with forward slashes. */
export interface IgnoreRules {
  excludes(path: string): boolean;
  /** Whether a folder is excluded and no `!` rule can bring back anything in it, so that it need not be walked. */
  excludesAllOf(folder: string): boolean;
  /** A made-up path for each rule that can match something in a folder, whether or not there is such a file. */
  samplesIn(folder: string): string[];
}

interface Rule {
  exception: boolean;
  pattern: string;
  /** The pattern up to its first special character. */
  stem: string;
  /** Matches the paths that the pattern names, and everything below them. */
  covers: RegExp;
}

/** Reads the text of a `.dockerignore`, in which the last rule that matches decides. `file` names it in errors. */
export function parseIgnoreRules(text: string, file: string): IgnoreRules {
  const rules = text
    .split('\n')
    .filter((line) => !line.startsWith('#') && line.trim() !== '')
    .map((line) => parseRule(line.trim(), file));
  const excludes = (path: string): boolean =>
    rules.findLast((rule) => rule.covers.test(path))?.exception === false;
  const reachesInto = (rule: Rule, folder: string): boolean =>
    rule.stem.startsWith(`${folder}/`) || `${folder}/`.startsWith(rule.stem);
  return {
    excludes,
    excludesAllOf: (folder) =>
      excludes(folder) && !rules.some((rule) => rule.exception && reachesInto(rule, folder)),
    samplesIn: (folder) => rules.flatMap(({ pattern }) => sampleOf(pattern, folder) ?? []),
  };
}

function parseRule(line: string, file: string): Rule {
  const exception = line.startsWith('!');
  const written = exception ? line.slice(1).trim() : line;
  try {
    if (written === '') throw new SyntaxError('"!" needs a pattern after it');
    const pattern = posix.normalize(written).replace(/^\/(?=.)|(?<=.)\/$/g, '');
    const stem = pattern.replace(/[*?[\\].*/s, '');
    // Docker takes `**.log` for an ending, but `**.l*g` for `**` and then a whole name.
    const source = /^\*\*[^/*?[\\][^*?[\\]*$/.test(pattern)
      ? `.*${globSource(pattern.slice(2))}`
      : globSource(pattern);
    return { exception, pattern, stem, covers: new RegExp(`^${source}(?:/|$)`, 's') };
  } catch (error) {
    throw new UsageError(`Cannot read ${file}: the pattern "${line}" is not valid: ${messageOf(error)}.`);
  }
}

function sampleOf(pattern: string, folder: string): string | undefined {
  const rest = pattern.replace(/^\*\*(?=[^/])/, '**/*').split('/');
  const names = folder.split('/').filter(Boolean);
  for (const name of names) {
    if (rest[0] === '**') break;
    if (!segmentTest(rest.shift() ?? '')(name)) return undefined;
  }
  const below = rest
    .filter((segment) => segment !== '**')
    .map((segment) =>
      segment
        .replace(/\\(.)|\[(.)[^\]]*\]/g, '$1$2')
        .replace(/^\*+|\?/g, 'x')
        .replaceAll('*', ''),
    );
  return below.length === 0 || below.some((name) => /^\.{0,2}$/.test(name))
    ? undefined
    : [...names, ...below].join('/');
}
