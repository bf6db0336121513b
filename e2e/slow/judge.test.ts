import { it } from 'vitest';
import { judge, worlds } from '../judge/judge.js';

it.each(worlds(Number(process.env.JUDGE_SEED ?? 1), 300))(
  'BuildKit finds no miss in random workspace %#',
  async (sample) => {
    await judge(sample);
  },
);
