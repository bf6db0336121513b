import fc from 'fast-check';
import semver from 'semver';
import { expect, test } from 'vitest';
import { isTag } from '../registry/reference.js';
import { compareSemantic, looksLikeVersion, SEMANTIC_ORDER, versionTag } from './semantic.js';

const number = fc.constantFrom(0, 1, 2, 9, 10);
const parts = fc.array(fc.constantFrom('0', '2', '10', 'rc', 'RC', 'a-b', '1a'), { maxLength: 3 });
const version = fc
  .tuple(number, number, fc.nat(1), parts, fc.constantFrom('', '+5.a'))
  .map(
    ([a, b, c, prerelease, build]) =>
      `${a}.${b}.${c}${prerelease.length > 0 ? `-${prerelease.join('.')}` : ''}${build}`,
  );

test('versions, as tags too, are in the order that node-semver gives', () => {
  const property = fc.property(version, version, fc.boolean(), (a, other, isClose) => {
    const b = isClose ? other.replace(/^[\d.]+/, /^[\d.]+/.exec(a)![0]) : other;
    expect(Math.sign(compareSemantic(versionTag(a), `v${b}`)) || 0).toBe(semver.compare(a, b));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('any version gives a Docker tag', () => {
  expect(['1.4.0+build.7', 'release/1 ü'].map(versionTag)).toEqual(['1.4.0_build.7', 'release-1--']);
  fc.assert(
    fc.property(fc.string({ minLength: 1, unit: 'binary' }), (text) => isTag(versionTag(text))),
    { seed: 1 },
  );
});

test("a repository's calendar versions are not among a team's, though its own dates are", () => {
  expect(
    SEMANTIC_ORDER.versionsIn(['1.9.0', '2023.1.1-rc.4', 'latest', '1.10', '2023.1.2', '1.10.0'], 'rc'),
  ).toEqual(['2023.1.2', '1.10.0', '1.9.0']);
});

test.each([
  ['1.4.0', true],
  ['v1.4.0-alpine', true],
  ['1.4.0_7', true],
  ['1.4', false],
  ['node-20.1.0', false],
])('%s is shaped like a version: %s', (tag, isVersion) => expect(looksLikeVersion(tag)).toBe(isVersion));
