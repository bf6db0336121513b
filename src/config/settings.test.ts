import { expect, test } from 'vitest';
import { imageOptionsOf, settingsOf } from './settings.js';

test('a stronger layer replaces lists and values, and merges objects by key', () => {
  const weaker = { tags: ['a'], network: 'host', labels: { x: '1', y: '1' }, prefix: 'pr' };
  expect(imageOptionsOf([weaker, undefined, { tags: ['b'], labels: { y: '2' } }])).toEqual({
    tags: ['b'],
    network: 'host',
    labels: { x: '1', y: '2' },
  });
});

test('a run counts rc versions and makes an annotated tag that it does not push', () => {
  expect(settingsOf(new Map([['a', []]]))).toMatchObject({
    prefix: 'rc',
    push: true,
    gitTag: { kind: 'annotated', format: '{version}', push: false },
  });
});

test('a prefix is not its own baseline', () => {
  expect(settingsOf(new Map([['a', [{ baseline: 'rc' }]]])).baseline).toBeUndefined();
});

test('targets that disagree about a whole run are named, unless a stronger layer settles it', () => {
  const stacks = (top) =>
    new Map([
      ['a', [{ prefix: 'x' }, top]],
      ['b', [top]],
    ]);
  expect(() => settingsOf(stacks({}))).toThrow('a and b disagree about "prefix"');
  expect(settingsOf(stacks({ prefix: 'y' })).prefix).toBe('y');
});
