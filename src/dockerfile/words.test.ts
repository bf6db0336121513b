import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { expandWord, NotUnderstood, splitWords } from './words.js';

const VALUES: Record<string, string> = { SET: 'a $b', EMPTY: '' };
const expand = (word: string, escape = '\\') => expandWord(word, escape, (name) => VALUES[name]);

const name = fc.constantFrom('SET', 'EMPTY', 'UNSET');
const plain = fc.constantFrom('/a', '.b', '-', '/é');
const variable = fc.oneof(
  name.map((it) => `$${it}`),
  name.map((it) => `\${${it}}`),
  fc
    .tuple(name, fc.constantFrom('-', ':-', '+', ':+'), fc.oneof(plain, fc.constant('$SET')))
    .map((parts) => `\${${parts.join('')}}`),
  fc
    .tuple(name, fc.constantFrom('#', '##', '%', '%%'), fc.constantFrom('a', '*b', '?*', '?', 'b'))
    .map((parts) => `\${${parts.join('')}}`),
);
const joined = (piece: fc.Arbitrary<string>, minLength = 0) =>
  fc.array(piece, { minLength, maxLength: 4 }).map((pieces) => pieces.join(''));
const word = joined(
  fc.oneof(
    plain,
    variable,
    fc.constantFrom('\\$', '\\ ', '\\"', "\\'", '\\\\'),
    joined(fc.constantFrom('a', ' ', '$SET', '"', '\\')).map((text) => `'${text}'`),
    joined(fc.oneof(plain, variable, fc.constantFrom(' ', "'", '\\"', '\\$', '\\\\', '\\a'))).map(
      (text) => `"${text}"`,
    ),
  ),
  1,
);

describe('words', () => {
  it('expand as they do in a shell, whose rules Docker takes over', () => {
    const words = fc.sample(word, { seed: 1, numRuns: 1000 });
    const input = words.map((it) => `x=${it}; printf '%s\\n' "$x"`).join('\n');
    const output = execFileSync('sh', { input, env: { PATH: process.env.PATH, ...VALUES } }).toString();
    const expected = output.split('\n');
    expect(words.map((it) => [it, expand(it)])).toEqual(words.map((it, at) => [it, expected[at]]));
  });

  it('are split again as they were joined', () => {
    const property = fc.property(fc.array(word), fc.constantFrom(' ', '\t', '  '), (words, gap) => {
      expect(splitWords(words.join(gap), '\\')).toEqual(words);
    });
    fc.assert(property, { seed: 2, numRuns: 300 });
  });

  it('give a value or are not understood, for any text', () => {
    const text = fc.string({ unit: fc.constantFrom(...'${}:-+?"\'\\`a '), maxLength: 12 });
    const property = fc.property(text, fc.constantFrom('\\', '`'), (it, escape) => {
      try {
        expect(expand(it, escape).length).toBeLessThanOrEqual(it.length);
      } catch (error) {
        expect(error).toBeInstanceOf(NotUnderstood);
      }
    });
    fc.assert(property, { seed: 3, numRuns: 2000 });
  });

  it('keep a backslash where the escape is a backtick', () => {
    expect(expand('a\\b`$SET', '`')).toBe('a\\b$SET');
  });

  it.each(['"a', "'a", '${SET', '${SET^^}', '${UNSET:?}'])('are not understood in %s', (text) => {
    expect(() => expand(text)).toThrow(NotUnderstood);
  });
});
