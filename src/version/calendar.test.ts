import { expect, test } from 'vitest';
import { dayOf, nextVersion, versionsIn } from './calendar.js';

test('the day is that of UTC, without leading zeros', () => {
  expect(dayOf(new Date('2023-01-01T23:30:00-02:00'))).toBe('2023.1.2');
});

test('versions are ordered by their numbers, not their text', () => {
  const ordered = ['2024.1.1-rc.0', '2023.10.1-rc.0', '2023.9.10-rc.0', '2023.9.9-rc.10', '2023.9.9-rc.9'];
  expect(versionsIn(ordered.toSorted(), 'rc').map(({ text }) => text)).toEqual(ordered);
});

test.for([
  ...[
    'latest',
    '1.2.3',
    'v2023.1.1-rc.0',
    '2023.01.1-rc.0',
    '2023.13.1-rc.0',
    '2023.1.32-rc.0',
    '2023.1.1-rc',
  ],
  ...[
    '2023.1.1-rc.01',
    '2023.1.1-rc.1.2',
    '2023.1.1-rc.x',
    '2023.1.1-rc2.0',
    '2023.1.1-xrc.0',
    '2023.1.1-rc.0-arm',
  ],
])('%s is no counted version of rc', (tag) => {
  expect(versionsIn([tag], 'rc')).toEqual([]);
});

test.for<[string, string[], string[], string]>([
  ['starts at 0', [], [], '2023.1.2-rc.0'],
  ['starts anew each day', ['2023.1.1-rc.5'], [], '2023.1.2-rc.0'],
  ['has rc.10 follow rc.9', ['2023.1.2-rc.9', '2023.1.2-rc.2'], [], '2023.1.2-rc.10'],
  ['passes git tags', ['2023.1.2-rc.1'], ['2023.1.2-rc.3'], '2023.1.2-rc.4'],
  ['ignores other prefixes', ['2023.1.3-beta.1'], ['2023.1.2-beta.3'], '2023.1.2-rc.0'],
  ["follows the registry's later day", ['2023.1.3-rc.1'], [], '2023.1.3-rc.2'],
  ["does not follow a git tag's later day", [], ['2099.1.1-rc.1'], '2023.1.2-rc.0'],
])('the counter %s', ([, registry, git, expected]) => {
  expect(nextVersion('rc', '2023.1.2', { registry, git })).toBe(expected);
});
