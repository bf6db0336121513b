import { expect, it, vi } from 'vitest';
import { FileCollector } from '../../src/fingerprint/files/collector.js';
import { judge, worlds } from '../judge/judge.js';

const samples = worlds(2023, 36);

it('BuildKit finds no miss in random workspaces, of which many change their image', async () => {
  let differed = 0;
  for (const sample of samples) differed += await judge(sample);
  expect(differed).toBeGreaterThan(samples.length / 3);
});

it.each(['addOutput', 'addEntries'] as const)('BuildKit finds a miss once %s does nothing', async (rule) => {
  const broken = vi.spyOn(FileCollector.prototype, rule).mockImplementation(() => undefined);
  const judgeAll = async () => {
    for (const sample of samples) await judge(sample);
  };
  await expect(judgeAll().finally(() => broken.mockRestore())).rejects.toThrow(
    /neither counted nor waived|changed under one fingerprint/,
  );
});
