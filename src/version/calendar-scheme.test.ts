import { expect, test } from 'vitest';
import { calendarScheme } from './calendar-scheme.js';

const scheme = calendarScheme({ prefix: 'rc' }, new Date('2023-01-01T23:59:00Z'));

test.each([
  ['2023.1.1-rc.9', '2023.1.1-rc.10', -1],
  ['2023.1.10-rc.0', '2023.1.9-rc.5', 1],
  ['2023.1.1-my-rc.1.2', '2023.1.1-my-rc.1.1', 1],
  ['2023.1.1-rc.9', '2023.1.1-beta.0', 0],
  ['2023.1.1-rc.9', '2023.1.2-beta.0', -1],
])('compares %s with %s as %i', (a, b, order) => expect(Math.sign(scheme.compare(a, b))).toBe(order));

test("follows the registry's later day, and warns unless that day has come since the run started", () => {
  const choose = (readAt: string) =>
    scheme.choose({ inRegistry: ['2023.1.2-rc.0'], inGit: [], ownClaims: [], readAt: new Date(readAt) });
  expect(choose('2023-01-02T00:01:00Z')).toEqual({ version: '2023.1.2-rc.1', resumed: false, warnings: [] });
  expect(choose('2023-01-01T23:59:30Z').warnings).toEqual([expect.stringContaining('a later day')]);
});
