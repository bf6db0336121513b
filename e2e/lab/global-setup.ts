import type { TestProject } from 'vitest/node';
import type { Lab, LabInfo } from './info.js';
import { startLab } from './lab.js';
import { packedTarball } from './tarball.js';

declare module 'vitest' {
  interface ProvidedContext {
    lab: LabInfo;
    tarball: string;
  }
}

/** Each project loads its own copy of this module, so what they share hangs on the process. */
const shared = globalThis as { lab?: Promise<Lab>; tarball?: Promise<string> };

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const [{ stop, ...lab }, tarball] = await Promise.all([
    (shared.lab ??= startLab()),
    project.name === 'integration' ? undefined : (shared.tarball ??= packedTarball()),
  ]);
  project.provide('lab', lab);
  if (tarball) project.provide('tarball', tarball);
  return stop;
}
