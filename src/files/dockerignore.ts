import { posix } from 'node:path';
import { messageOf, UsageError } from '../errors/failure.js';
import { globSource } from './docker-glob.js';

/** Paths are relative to the build context, with forward slashes. */
export interface IgnoreRules {
  excludes(path: string): boolean;
  /** Whether a folder is excluded and no `!` rule can bring back anything in it, so that it need not be walked. */
  excludesAllOf(folder: string): boolean;
}

interface Rule {
  exception: boolean;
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
  };
}

function parseRule(line: string, file: string): Rule {
  const exception = line.startsWith('!');
  const written = exception ? line.slice(1).trim() : line;
  try {
    if (written === '') throw new SyntaxError('"!" needs a pattern after it');
    const pattern = posix.normalize(written).replace(/^\/(?=.)|(?<=.)\/$/g, '');
    const stem = pattern.replace(/[*?[\\].*/s, '');
    return { exception, stem, covers: new RegExp(`^${globSource(pattern)}(?:/|$)`, 's') };
  } catch (error) {
    throw new UsageError(`Cannot read ${file}: the pattern "${line}" is not valid: ${messageOf(error)}.`);
  }
}
