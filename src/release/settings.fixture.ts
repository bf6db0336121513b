import type { RunOptions } from '../config/options.js';
import { type Settings, settingsOf } from '../config/settings.js';

export const settingsWith = (options: RunOptions = {}): Settings => settingsOf(new Map([['', [options]]]));

/** A commit's ID that spells a number. */
export const commitOf = (number: number): string => String(number).padStart(40, '0');
