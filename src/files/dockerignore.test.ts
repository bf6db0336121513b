import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { escapeGlob, segmentTest } from './docker-glob.js';
import { parseIgnoreRules } from './dockerignore.js';
import { PatternIndex } from './pattern-index.js';

const rulesOf = (...lines: string[]) => parseIgnoreRules(lines.join('\n'), '.dockerignore');

/** The characters that each piece of a pattern stands for. */
const PIECES: Record<string, string> = {
  a: 'a',
  b: 'b',
  '.': '.',
  '(': '(',
  '+': '+',
  '?': 'ab.(+*',
  '[ab]': 'ab',
  '[^a]': 'b.(+*',
  '\\*': '*',
};

function fitsName([piece, ...rest]: string[], name: string): boolean {
  if (piece === undefined) return name === '';
  if (piece === '*')
    return fitsName(rest, name) || (name !== '' && fitsName([piece, ...rest], name.slice(1)));
  return name !== '' && PIECES[piece]!.includes(name[0]!) && fitsName(rest, name.slice(1));
}

/** Whether a pattern names a path or a folder above it. */
function covers([segment, ...rest]: (string[] | '**')[], [name, ...below]: string[]): boolean {
  if (segment === undefined) return true;
  if (name === undefined) return false;
  if (segment === '**') return covers(rest, [name, ...below]) || covers([segment, ...rest], below);
  return fitsName(segment, name) && covers(rest, below);
}

const isName = (text: string) => !/^\.+$/.test(text);
const name = fc.string({ unit: fc.constantFrom(...'aab.(+*'), minLength: 1, maxLength: 2 }).filter(isName);
const path = fc.array(name, { minLength: 1, maxLength: 3 });
const pieces = fc.array(fc.constantFrom('*', '*', ...Object.keys(PIECES)), { minLength: 1, maxLength: 3 });
// In a rule, as in Docker's, a negated class also matches a slash, and two stars are no longer two of one.
const segment = pieces.filter((it) => isName(it.join('')) && !/\*\*|\^/.test(it.join('')));
const rule = fc.record({
  exception: fc.boolean(),
  segments: fc.array(fc.oneof(segment, segment, fc.constant('**' as const)), { minLength: 1, maxLength: 3 }),
});
const textOf = ({ exception, segments }: { exception: boolean; segments: (string[] | '**')[] }) =>
  (exception ? '!' : '') + segments.map((it) => (it === '**' ? it : it.join(''))).join('/');

describe('globs', () => {
  it('match a name as a plain backtracking matcher does', () => {
    const property = fc.property(pieces, name, (pattern, text) => {
      expect(segmentTest(pattern.join(''))(text)).toBe(fitsName(pattern, text));
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });

  it('match just the path that was escaped', () => {
    const text = fc.string({ unit: fc.constantFrom(...'a*?[]\\!#(){}+$^|.é/'), minLength: 1, maxLength: 4 });
    const property = fc.property(text, text, (one, other) => {
      const matches = segmentTest(escapeGlob(one));
      expect([matches(one), matches(other)]).toEqual([true, one === other]);
    });
    fc.assert(property, { seed: 2, numRuns: 1000 });
  });
});

describe('ignore rules', () => {
  it('let the last rule that covers a path decide for Buildah', () => {
    const property = fc.property(fc.array(rule, { maxLength: 4 }), path, (rules, names) => {
      const last = rules.findLast(({ segments }) => covers(segments, names));
      const sentTo = rulesOf(...rules.map(textOf)).sentTo(names.join('/'));
      expect(['none', 'docker'].includes(sentTo)).toBe(last?.exception === false);
    });
    fc.assert(property, { seed: 3, numRuns: 3000 });
  });

  it('never skip a folder in which a file is sent', () => {
    const property = fc.property(fc.array(rule, { maxLength: 4 }), path, path, (rules, folder, below) => {
      const read = rulesOf('*', ...rules.map(textOf));
      fc.pre(read.excludesAllOf(folder.join('/')));
      expect(read.sentTo([...folder, ...below].join('/'))).toBe('none');
    });
    fc.assert(property, { seed: 4, numRuns: 1000 });
  });

  it.each([
    ['  /a/  ', 'a/b', true],
    ['./b/../a', 'a', true],
    ['#a', '#a', false],
    ['\\#a', '#a', true],
    ['*.log', 'a/b.log', false],
    ['**.log', 'a/b.log', true],
    ['{a,b}', 'a', false],
    ['a/**', 'a', false],
    ['.', 'a', false],
  ])('read %j as excluding %s: %s', (line, file, excluded) => {
    expect(rulesOf(line).excludes(file)).toBe(excluded);
  });

  it.each(['a[', '!', 'a\\', '[b-a]', '[a-]', 'dist\\main'])('refuse %s, and name the file', (line) => {
    expect(() => rulesOf(line)).toThrow(`Cannot read .dockerignore: the pattern "${line}" is not valid`);
  });

  it('give a sample for each rule that reaches into a folder', () => {
    const rules = rulesOf(
      'dist',
      '**/.env*',
      '!apps/*/out/**',
      'libs/*/out',
      '**.log',
      'apps/web',
      '**/[Bb]uild',
    );
    expect(rules.samplesIn('apps/web')).toEqual([
      'apps/web/.env',
      'apps/web/out',
      'apps/web/x.log',
      'apps/web/Build',
    ]);
  });
});

describe('an index of patterns', () => {
  it('gives a path only the few patterns that could match it, however many there are', () => {
    const index = new PatternIndex<string>();
    const patterns = Array.from({ length: 1000 }, (_, at) => [
      `**/cache${at}`,
      `app${at}/**/dist`,
      `*.x${at}`,
    ]).flat();
    for (const pattern of patterns) index.add(pattern, pattern);
    const candidates = index.candidates('app7/src/dist/cache8');
    expect(candidates).toEqual(expect.arrayContaining(['app7/**/dist', '**/cache8']));
    expect(candidates.length).toBeLessThan(5);
  });
});
