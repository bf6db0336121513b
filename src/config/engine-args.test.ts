import { expect, test } from 'vitest';
import { takeFlag } from './engine-args.js';

test('a flag is found in every spelling that the engines take', () => {
  const args = ['--tag', 'a', '--tag=b', '--target=x', '-t', 'c', '-t=d', '-te', '--pull'];
  expect(takeFlag(args, 'tag', 't')).toEqual({
    values: ['a', 'b', 'c', 'd', 'e'],
    rest: ['--target=x', '--pull'],
  });
});

test('an empty value takes no further word, and a longer flag is another', () => {
  expect(takeFlag(['--env=', '--env-file', 'a'], 'env')).toEqual({ values: [''], rest: ['--env-file', 'a'] });
});
