import { expect, test } from 'vitest';
import { screen } from './screen.fixture.js';
import { printResult, resultHeadline } from './summary.js';

const version = '2023.1.1-rc.1';
const image = (name, outcome, reasons = [], digest = `sha256:${'ab'.repeat(32)}`) => ({
  name,
  outcome,
  reasons,
  digest,
  version,
});

test('a reason goes below its row only where the terminal is too narrow for it', () => {
  const result = {
    version,
    images: [
      image('api', 'build', ['@acme/models changed']),
      image('worker', 'retag', ['base image node:22 moved', 'lib changed']),
    ],
  };
  const { printer, shown } = screen({ NO_COLOR: '1' }, { isTTY: true, columns: 72 });
  printResult(printer, result);
  expect(shown()).toEqual([
    'Released 2023.1.1-rc.1: api, worker',
    '  api     build  2023.1.1-rc.1  abababababab  @acme/models changed',
    '  worker  retag  2023.1.1-rc.1  abababababab',
    '    base image node:22 moved; lib changed',
  ]);
});

test.each([
  [{ images: [image('a', 'unchanged')] }, 'Nothing to release: 1 image unchanged.'],
  [{ images: [image('a', 'build'), image('b', 'retag')] }, 'Pushed 2 images, to be versioned by finalize.'],
  [{ images: [image('a', 'build', [], null)] }, 'Built 1 image, and pushed nothing.'],
  [{ images: [], skipped: 'a later commit is out.' }, 'Nothing to release: a later commit is out.'],
])('a run with no version says what it did', (result, headline) => {
  expect(resultHeadline({ version: null, ...result })).toBe(headline);
});
