import { expect, test } from 'vitest';
import type { RunOptions } from '../config/options.js';
import { chooseVersion } from './choose-version.js';
import { claimTag } from './claims.js';
import { commitOf, schemeWith, settingsWith } from './settings.fixture.js';

const [commit, hash] = [commitOf(1), 'a'.repeat(12)];
const own = (version: string): string => claimTag({ version, commit, hash });
const other = (version: string): string => claimTag({ version, commit: commitOf(2), hash });
const YESTERDAY = '2023.1.1-rc.4';

function choose(tags: string[], options: RunOptions = {}, gitTags: Record<string, string> = {}) {
  const { version, resumed } = chooseVersion(schemeWith(options), settingsWith(options), {
    readAt: new Date('2023-01-02'),
    commit,
    hash,
    tagLists: new Map([
      ['a', tags],
      ['b', []],
    ]),
    gitTags: new Map(Object.entries(gitTags)),
  });
  return { version, resumed };
}

test('counts past versions, claims and git tags of the configured format', () => {
  expect(choose([YESTERDAY])).toEqual({ version: '2023.1.2-rc.0', resumed: false });
  expect(choose(['2023.1.2-rc.0', other('2023.1.2-rc.1')]).version).toBe('2023.1.2-rc.2');
  expect(choose([], { gitTag: { format: 'v{version}' } }, { 'v2023.1.2-rc.9': commit }).version).toBe(
    '2023.1.2-rc.10',
  );
});

test('resumes its own claim on the newest version, after midnight too', () => {
  expect(choose([own(YESTERDAY)])).toEqual({ version: YESTERDAY, resumed: true });
  expect(choose([own(YESTERDAY), YESTERDAY], {}, { [YESTERDAY]: commit })).toEqual({
    version: YESTERDAY,
    resumed: true,
  });
});

test.for<[string, string[], Record<string, string>?]>([
  ['is contested', [own(YESTERDAY), other(YESTERDAY)]],
  ['is overtaken', [own(YESTERDAY), other('2023.1.1-rc.5')]],
  [
    'is of the same commit with other images',
    [claimTag({ version: YESTERDAY, commit, hash: 'b'.repeat(12) })],
  ],
  ["has another commit's git tag", [own(YESTERDAY)], { [YESTERDAY]: commitOf(2) }],
])('does not resume a claim that %s', ([, tags, gitTags]) => {
  expect(choose(tags, {}, gitTags)).toEqual({ version: '2023.1.2-rc.0', resumed: false });
});

test("a forced version is today's, unless an attempt of yesterday is unfinished", () => {
  const [earlier, options] = ['2023.1.1-rc.x', { prerelease: 'x' }];
  expect(choose(['2023.1.2-rc.7'], { prerelease: '3' }).version).toBe('2023.1.2-rc.3');
  expect(choose([own(earlier)], options)).toEqual({ version: earlier, resumed: true });
  expect(choose([own(earlier), earlier], options).version).toBe('2023.1.2-rc.x');
  expect(choose([other(earlier)], options).version).toBe('2023.1.2-rc.x');
});
