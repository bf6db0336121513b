import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkTagFormat, gitTagName, versionInGitTag } from './git-tag-name.js';
import { checkPrefix, checkPrerelease } from './names.js';

test.for(['rc', 'pr.22', 'feature-x', '0', '0a', 'RC'])('%s can be a prefix and a prerelease', (value) => {
  expect(() => checkPrefix(value, 'prefix')).not.toThrow();
  expect(() => checkPrerelease('rc', value)).not.toThrow();
});

test.for([
  ['feature/x', 'it holds "/"'],
  ['a_b', 'it holds "_"'],
  ['a+b', 'it holds "+"'],
  ['a\n', 'it holds "\\n"'],
  ['', 'a dot must stand'],
  ['a..b', 'a dot must stand'],
  ['a.007', 'leading zero'],
  ['a.lock', '".lock"'],
  ['a'.repeat(60), 'too long by'],
] as const)('%j is refused with the reason', ([value, reason]) => {
  expect(() => checkPrefix(value, 'prefix')).toThrow(reason);
  expect(() => checkPrerelease('rc', value)).toThrow(reason);
});

test('a number too large to be compared exactly is refused', () => {
  expect(() => checkPrerelease('rc', '9'.repeat(16))).toThrow('at most 15 digits');
});

test.for([
  'release',
  '{version}{version}',
  '{prefix}-{version}',
  '-{version}',
  'a b/{version}',
  '{version}.lock',
])('the git tag format %s is refused', (format) =>
  expect(() => checkTagFormat(format)).toThrow('The gitTag format'),
);

test('a format that passes names a tag that git accepts, and gives its version back', () => {
  const side = fc
    .array(fc.constantFrom(...'va/.-@$&~', '.lock'), { maxLength: 3 })
    .map((parts) => parts.join(''));
  const passes = (format: string): boolean => {
    try {
      checkTagFormat(format);
      return true;
    } catch {
      return false;
    }
  };
  const formats = fc
    .tuple(side, side)
    .map((sides) => sides.join('{version}'))
    .filter(passes);
  fc.assert(
    fc.property(formats, (format) => {
      const name = gitTagName(format, '2023.1.1-rc.0');
      expect(spawnSync('git', ['check-ref-format', `refs/tags/${name}`]).status).toBe(0);
      expect(versionInGitTag(format, name)).toBe('2023.1.1-rc.0');
    }),
    { seed: 5, numRuns: 20 },
  );
});
