import type { RunOptions } from '../config/options.js';
import { type Settings, settingsOf } from '../config/settings.js';
import { calendarScheme } from '../version/calendar-scheme.js';

export const settingsWith = (options: RunOptions = {}): Settings => settingsOf(new Map([['', [options]]]));

export const schemeWith = (options: RunOptions = {}, startedAt = new Date('2023-01-02')) =>
  calendarScheme(settingsWith(options), startedAt);

/** A commit's ID that spells a number. */
export const commitOf = (number: number): string => String(number).padStart(40, '0');
