import { expect, test } from 'vitest';
import { isTag } from '../registry/reference.js';
import { LONGEST_VERSION } from '../version/names.js';
import { buildsIn, buildTag, parseBuildTag } from './builds.js';
import { type Claim, claimsIn, claimTag, hasNewRival, isSettled, openClaims, runHash } from './claims.js';
import { commitOf, schemeWith } from './settings.fixture.js';

const claim = (rest: string, commit = 1, hash = 'a'.repeat(12)): Claim => ({
  version: `2023.1.1-${rest}`,
  commit: commitOf(commit),
  hash,
});
const tagLists = (tags: Record<string, (string | Claim)[]>) =>
  new Map(
    Object.entries(tags).map(([name, list]) => [
      name,
      list.map((tag) => (typeof tag === 'string' ? tag : claimTag(tag))),
    ]),
  );

test('the records keep the form that registries already hold', () => {
  const images = [
    { name: 'b', digest: 'sha256:2' },
    { name: 'a', digest: 'sha256:1' },
  ];
  expect(runHash(images, { all: false, forced: false })).toBe('e4a7d2554598');
  expect(runHash(images.toReversed(), { all: false, forced: true })).toBe('xe4a7d255459');
  expect(claimTag(claim('rc.0'))).toBe(`claim-2023.1.1-rc.0-${commitOf(1)}-aaaaaaaaaaaa`);
  expect([1, 2].map((rebuild) => buildTag('rc', commitOf(7), rebuild))).toEqual([
    `fp-rc-${commitOf(7)}`,
    `fp-rc-${commitOf(7)}-2`,
  ]);
});

test('the longest version and a SHA-256 commit fit into a claim', () => {
  const tag = claimTag({
    version: 'v'.repeat(LONGEST_VERSION),
    commit: 'c'.repeat(64),
    hash: 'a'.repeat(12),
  });
  expect(isTag(tag)).toBe(true);
  expect(claimsIn(tagLists({ a: [tag] }))).toMatchObject([{ commit: 'c'.repeat(40) }]);
});

test('a claim is settled once each image that bears it has the version', () => {
  const mine = claim('my-rc.1.0');
  const tags = { a: [mine, mine.version, 'claim-foreign'], b: [mine], c: [] };
  const [placed, ...others] = claimsIn(tagLists(tags));
  expect([placed, others]).toEqual([{ ...mine, tag: claimTag(mine), images: ['a', 'b'] }, []]);
  expect(isSettled(placed!, tagLists(tags))).toBe(false);
  expect(isSettled(placed!, tagLists({ ...tags, b: [mine.version] }))).toBe(true);
});

test("only a claim past an image's newest version is open", () => {
  const tags = tagLists({
    a: ['2023.1.1-rc.9', ...['rc.8', 'rc.9', 'rc.10', 'rc.x', 'pr.11'].map((rest) => claim(rest))],
  });
  expect(openClaims(tags, 'a', schemeWith(), 'rc')).toMatchObject([{ version: '2023.1.1-rc.10' }]);
});

test('a run yields to any claim of its prefix that it did not know on an image', () => {
  const known = claim('rc.0', 2);
  const yields = (mine: Claim, ...added: Claim[]) =>
    hasNewRival(
      mine,
      schemeWith(),
      'rc',
      tagLists({ a: [known], b: [] }),
      tagLists({ a: [known], b: [mine, ...added] }),
    );
  expect(yields(claim('rc.1'), claim('pr.1', 2), claim('rc.x', 2))).toBe(false);
  expect(yields(claim('rc.1'), claim('rc.1', 2))).toBe(true);
  expect(yields(claim('rc.1'), claim('rc.5', 2))).toBe(true);
  expect(yields(claim('rc.1'), known)).toBe(true);
  const forced = `x${'a'.repeat(11)}`;
  expect(yields(claim('rc.1', 1, forced), claim('rc.1', 2))).toBe(false);
  expect(yields(claim('rc.x', 1, forced), claim('rc.1', 2))).toBe(false);
});

test("a prefix finds its highest rebuild first, and no other prefix's builds", () => {
  const fingerprint = 'a'.repeat(40);
  const tags = [
    buildTag('rc', fingerprint, 9),
    buildTag('rc', fingerprint, 10),
    buildTag(`rc-${fingerprint}`, fingerprint, 11),
  ];
  expect(buildsIn(tags, 'rc', fingerprint).map(({ rebuild }) => rebuild)).toEqual([10, 9]);
  expect(parseBuildTag('fp-rc-short')).toBeUndefined();
});
