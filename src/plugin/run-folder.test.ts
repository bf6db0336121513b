import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Failure } from '../errors/failure.js';
import { makeScratch } from '../files/scratch.js';
import { RunFolder } from './run-folder.js';

const { signal } = new AbortController();

function folder() {
  const made = new RunFolder(makeScratch().path);
  onTestFinished(() => made.remove());
  return made;
}

test('work is done once, and all who ask get its value', async () => {
  const run = folder();
  const work = vi.fn(() => setTimeout(30, 'built'));
  expect(await Promise.all([1, 2, 3].map(() => run.once('image a/b', signal, work)))).toEqual([
    'built',
    'built',
    'built',
  ]);
  expect(work).toHaveBeenCalledOnce();
});

test('those who wait get the error too', async () => {
  const run = folder();
  await expect(run.once('plan', signal, () => Promise.reject(new Failure('no registry')))).rejects.toThrow(
    'no registry',
  );
  await expect(run.once('plan', signal, async () => 'again')).rejects.toThrow('no registry');
});

test('nobody waits for a process that has died', async () => {
  const run = folder();
  writeFileSync(join(run.path, 'plan.json.taken'), String(spawnSync(process.execPath, ['-e', '']).pid));
  await expect(run.once('plan', signal, async () => 'again')).rejects.toThrow('has stopped');
});
