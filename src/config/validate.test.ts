import { expect, test } from 'vitest';
import { checkOptions, checkTargetOptions } from './validate.js';

test('valid options come through whole', () => {
  const options = {
    cache: { from: ['x'] },
    gitTag: { kind: 'none' },
    images: { proxy: { project: null, dockerfile: 'x', tags: ['latest'] } },
  };
  expect(checkOptions(options, 'nx.json')).toEqual(options);
});

test.each([
  [{ regsitry: 'x' }, 'Unknown option "regsitry" in nx.json. Did you mean "registry"?'],
  [{ image: {} }, 'Did you mean "images"?'],
  [{ constructor: 'x' }, 'Unknown option "constructor"'],
  [{ images: { api: { dockerFile: 'x' } } }, 'in images.api of nx.json. Did you mean "dockerfile"?'],
  [{ images: { api: { prefix: 'x' } } }, '"prefix" cannot stand in images.api'],
  [{ images: [] }, '"images" in nx.json must be an object'],
  [{ platforms: 'linux/amd64' }, '"platforms" in nx.json must be a list of strings'],
  [{ buildArgs: { PORT: 3000 } }, 'must be an object of strings'],
  [{ gitTag: { knd: 'none' } }, '"kind" (one of annotated, lightweight, none)'],
])('%j is refused with the reason', (options, message) => {
  expect(() => checkOptions(options, 'nx.json')).toThrow(message);
});

test('a target cannot say which images there are', () => {
  expect(() => checkTargetOptions({ dockerfiles: ['x'] }, 'a target')).toThrow(
    'Move it to the top of lerna-docker.json',
  );
});
