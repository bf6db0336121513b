import { expect, test } from 'vitest';
import { withLabels } from './labels.js';
import { requestFor } from './request.fixture.js';

test("puts one instruction at the end of the target's stage", () => {
  const request = requestFor('FROM a\nFROM b', {
    labels: { a: '$1', 'b c': '"' },
    dockerfile: { targetEnd: 1 },
  });
  expect(withLabels(request)).toEqual({
    head: ['FROM a', `LABEL 'a'='$1' 'b c'='"'`],
    tail: ['FROM b'],
    otherLabels: {},
  });
});

test.each(["it's", 'a\nb', 'a\\', 'x'.repeat(70_000)])(
  'leaves a value that it cannot spell to the flag (%#)',
  (value) => {
    const { head, otherLabels } = withLabels(requestFor('FROM a', { labels: { a: value } }));
    expect([head[1], otherLabels]).toEqual([
      expect.stringMatching(/^LABEL 'a'='[a-f0-9]{64}'$/),
      { a: value },
    ]);
  },
);

test.each([
  ['FROM a\nRUN b \\ \n# c', 'FROM a\nRUN b \n# c'],
  ['# escape=`\nFROM a\nRUN b `', '# escape=`\nFROM a\nRUN b '],
  ['# escape=`\nFROM a\nWORKDIR C:\\', '# escape=`\nFROM a\nWORKDIR C:\\'],
])('closes a dangling continuation in %j', (text, closed) => {
  expect(withLabels(requestFor(text, { labels: { a: 'b' } })).head.join('\n')).toBe(
    `${closed}\nLABEL 'a'='b'`,
  );
});
