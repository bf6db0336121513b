import { expect, test } from 'vitest';
import { conceal } from '../errors/secrets.js';
import { toJson } from './json.js';
import { screen } from './screen.fixture.js';

test.each([
  [{}, { isTTY: true }, true, true],
  [{ NO_COLOR: '1' }, { isTTY: true }, false, true],
  [{ CI: 'true' }, { isTTY: true }, true, false],
  [{ TERM: 'dumb' }, { isTTY: true }, false, false],
  [{}, {}, false, false],
  [{ FORCE_COLOR: 'true' }, {}, true, false],
  [{ FORCE_COLOR: 'true', NO_COLOR: '1' }, {}, false, false],
])('with %j on %j, colour is %s and redrawing is %s', (env, terminal, colour, live) => {
  const { printer } = screen(env, terminal);
  expect([printer.colors.isColorSupported, printer.isLive]).toEqual([colour, live]);
});

test('no secret is printed, in a line or in a workflow command', () => {
  conceal('swordfish');
  const { printer, shown } = screen({ GITHUB_ACTIONS: 'true' });
  printer.line('a swordfish');
  printer.error('100% swordfish\nhttps://ci:pw@example.com');
  expect(shown()).toEqual(['a ***', '::error::100%25 ***%0Ahttps://***@example.com']);
});

test('on GitHub no text reads as a workflow command', () => {
  const { printer, written } = screen({ GITHUB_ACTIONS: 'true' });
  printer.line('::a::\n  :::b::\r::c:: ##[d]');
  printer.raw(toJson('##[e]'));
  expect(written()).not.toMatch(/^\s*::|##\[/m);
  expect(JSON.parse(toJson('##[e]'))).toBe('##[e]');
});
