import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { liveProgress } from './live-progress.js';
import { screen } from './screen.fixture.js';

beforeEach(() => vi.useFakeTimers({ now: 0 }));
afterEach(() => vi.useRealTimers());

test('each image has one line, cut to the terminal, which stays once it is done', () => {
  const { printer, shown } = screen({ NO_COLOR: '1' }, { isTTY: true, columns: 40, rows: 24 });
  const live = liveProgress(printer, false);
  for (const name of ['api', 'worker']) live.progress(name, 'waiting');
  live.progress('api', 'building', '3/7 RUN npm ci --omit=dev');
  vi.advanceTimersByTime(2000);
  expect(shown()).toEqual(['  ⠋ api     building    2.0 s  3/7 RUN', '  · worker  waiting']);

  live.progress('api', 'done');
  live.aside(() => printer.warning('mind'));
  live.stop();
  expect(shown()).toEqual(['  ✓ api     done        2.0 s', 'Warning: mind']);
});

test('more images than the terminal has rows are counted, with those at work first', () => {
  const { printer, shown } = screen({ NO_COLOR: '1' }, { isTTY: true, columns: 80, rows: 5 });
  const live = liveProgress(printer, false);
  for (const name of 'abcdef') live.progress(name, name === 'f' ? 'pushing' : 'waiting');
  vi.advanceTimersByTime(100);
  expect(shown()).toEqual([expect.stringContaining('f  pushing'), '  · a  waiting', '    and 4 more']);
});
