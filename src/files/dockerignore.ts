import { posix } from 'node:path';
import { messageOf, UsageError } from '../errors/failure.js';
import { segmentTest } from './docker-glob.js';
import { patternTest } from './ignore-pattern.js';
import { parentOf } from './paths.js';
import { PatternIndex } from './pattern-index.js';

/** Paths are relative to the build context, with forward slashes. */
export interface IgnoreRules {
  /** Whether Docker leaves a path out. */
  excludes: (path: string) => boolean;
  /** Which engines are sent a path. */
  sentTo(path: string): SentTo;
  /** Whether a folder is excluded and no `!` rule can bring back anything in it, so that it need not be walked. */
  excludesAllOf(folder: string): boolean;
  /** A made-up path for each rule that can match something in a folder, whether or not there is such a file. */
  samplesIn(folder: string): string[];
}

/**
 * Engines differ over a rule that names a folder and changes nothing for that folder itself. Buildah applies it to what
 * the folder holds, and Docker forgets it. So after `docs/*.md`, only Buildah lets `!docs` bring back `docs/a.md`.
 */
export type SentTo = 'all' | 'none' | 'docker' | 'buildah';

interface Rule {
  index: number;
  exception: boolean;
  pattern: string;
  /** The pattern up to its first special character. */
  stem: string;
  matches: (path: string) => boolean;
}

/** What the rules make of a path, and hand down to all below it. */
interface Verdict {
  /** The rules that Docker has applied, in order. */
  applied: Rule[];
  /** The last rule that matches the path or a folder above it. */
  last?: Rule;
}

/** Reads the text of a `.dockerignore`. `file` names it in errors. */
export function parseIgnoreRules(text: string, file: string): IgnoreRules {
  const rules = text
    .split('\n')
    .filter((line) => !line.startsWith('#') && line.trim() !== '')
    .map((line, index) => parseRule(line.trim(), index, file));
  const index = new PatternIndex<Rule>();
  for (const rule of rules) index.add(rule.pattern, rule);

  const folders = new Map<string, Verdict>([['', { applied: [] }]]);
  const ofFolder = (folder: string): Verdict => {
    const verdict = folders.get(folder) ?? verdictOf(folder);
    folders.set(folder, verdict);
    return verdict;
  };
  const verdictOf = (path: string): Verdict => {
    const above = ofFolder(parentOf(path));
    const matching = path === '' ? [] : index.candidates(path).filter((rule) => rule.matches(path));
    return matching.length === 0 ? above : withRules(above, matching);
  };
  const sentTo = (path: string): SentTo => {
    const { applied, last } = verdictOf(path);
    const [docker, buildah] = [applied.at(-1)?.exception !== false, last?.exception !== false];
    return docker ? (buildah ? 'all' : 'docker') : buildah ? 'buildah' : 'none';
  };
  const exceptions = rules.filter(({ exception }) => exception);
  const reachesInto = ({ stem }: Rule, folder: string): boolean =>
    stem.startsWith(`${folder}/`) || `${folder}/`.startsWith(stem);
  return {
    excludes: (path) => verdictOf(path).applied.at(-1)?.exception === false,
    sentTo,
    excludesAllOf: (folder) =>
      sentTo(folder) === 'none' && !exceptions.some((rule) => reachesInto(rule, folder)),
    samplesIn: (folder) => rules.flatMap(({ pattern }) => sampleOf(pattern, folder) ?? []),
  };
}

/** Docker goes through the rules in order, and applies one only where it turns the answer so far. */
function withRules(above: Verdict, matching: Rule[]): Verdict {
  const rules = [...new Set([...above.applied, ...matching])].sort((a, b) => a.index - b.index);
  const applied: Rule[] = [];
  for (const rule of rules) {
    const isSent = applied.at(-1)?.exception !== false;
    if (rule.exception !== isSent || above.applied.includes(rule)) applied.push(rule);
  }
  const last = rules.at(-1);
  return { applied, last: (above.last?.index ?? -1) > (last?.index ?? -1) ? above.last : last };
}

function parseRule(line: string, index: number, file: string): Rule {
  const exception = line.startsWith('!');
  const written = exception ? line.slice(1).trim() : line;
  try {
    if (written === '') throw new SyntaxError('"!" needs a pattern after it');
    const slashed = process.platform === 'win32' ? written.replaceAll('\\', '/') : written;
    const pattern = posix.normalize(slashed).replace(/^\/(?=.)|(?<=.)\/$/g, '');
    return {
      index,
      exception,
      pattern,
      stem: pattern.replace(/[*?[\\].*/s, ''),
      matches: patternTest(pattern),
    };
  } catch (error) {
    throw new UsageError(`Cannot read ${file}: the pattern "${line}" is not valid: ${messageOf(error)}.`);
  }
}

function sampleOf(pattern: string, folder: string): string | undefined {
  const rest = pattern.replace(/^\*\*(?=[^/])/, '**/*').split('/');
  const names = folder.split('/').filter(Boolean);
  for (const name of names) {
    if (rest[0] === '**') break;
    if (!mayMatch(rest.shift() ?? '', name)) return undefined;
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

/** A class that holds a slash is cut in two with its pattern, and its first half is then no pattern. */
function mayMatch(segment: string, name: string): boolean {
  try {
    return segmentTest(segment)(name);
  } catch {
    return true;
  }
}
