import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseYarnClassic } from './yarn-syntax.js';

type FileTree = { [key: string]: string | FileTree };

const word = fc.oneof(
  fc.string(),
  fc.stringMatching(/^[a-z][\w@^~./+=-]*$/),
  fc.string({ unit: 'grapheme' }),
);
const { tree } = fc.letrec<{ tree: FileTree }>((tie) => ({
  tree: fc.dictionary(word, fc.oneof({ maxDepth: 2 }, word, tie('tree')), { maxKeys: 4 }),
}));

function write(fields: FileTree, end: string, indent = ''): string {
  const quote = (text: string) => (/^[a-z][^\s:,"\\]*$/.test(text) ? text : JSON.stringify(text));
  const lines = Object.entries(fields).map(([key, value]) =>
    typeof value === 'string'
      ? `${indent}${quote(key)} ${quote(value)}${end}`
      : `${indent}${quote(key)}:${end}${write(value, end, `${indent}  `)}`,
  );
  return lines.join('');
}

test('what is written in the syntax of Yarn 1 is read back, with or without comments and blank lines', () => {
  const property = fc.property(
    tree,
    fc.constantFrom('\n', '  \n\n', ' # note\n', '\n# note\n'),
    (fields, end) => {
      expect(parseYarnClassic(write(fields, end), 'yarn.lock')).toEqual(fields);
    },
  );
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test('keys on one line share their entry, and a comma in quotes separates nothing', () => {
  const entry = { version: '1' };
  const parsed = parseYarnClassic('a@1, "a@>=1, <2":\n  version "1"\n', 'yarn.lock');
  expect(parsed).toEqual({ 'a@1': entry, 'a@>=1, <2': entry });
});

test.each(['a@1:\n   version "1"\nb@1', 'a@1:\n  version "1\n  a: b', 'a@1:\n\tversion "1"'])(
  'a broken line is named: %j',
  (text) => expect(() => parseYarnClassic(text, 'yarn.lock')).toThrow(/^Cannot read yarn.lock: line 2 /),
);
