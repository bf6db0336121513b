import { expect, test } from 'vitest';
import { withoutUnusedStages } from './unused-stages.js';

test('empties the stages that are not needed', () => {
  const lines = [
    'ARG A',
    'from a as Deps',
    'RUN sql \\',
    ' FROM t AS u',
    'FROM a AS web',
    'RUN b',
    'FROM deps',
  ];
  expect(withoutUnusedStages(lines, ['deps'])).toEqual(lines.with(4, 'FROM scratch AS web').with(5, ''));
});

test('changes nothing beside an unnamed stage, which may need any other', () => {
  const lines = ['FROM a AS web', 'RUN b', 'FROM web', 'FROM a'];
  expect(withoutUnusedStages(lines, [])).toEqual(lines);
});
