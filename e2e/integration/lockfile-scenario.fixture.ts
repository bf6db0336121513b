import { afterAll, beforeAll, expect } from 'vitest';
import { makeScratch } from '../../src/files/scratch.js';
import { createWorkspace, type Format, type Workspace } from './lockfile-workspace.fixture.js';
import { startNpmRegistry, type NpmRegistry } from './npm-registry.fixture.js';

export const made = (name: string, version = '1.0.0', fields = {}) => ({ name, version, ...fields });

/** The names of the packages that some lines count, without settings and workspace packages. */
export const namesIn = (lines: string[]) => [
  ...new Set(labelsIn(lines).map((label) => label.slice(0, label.indexOf('@', 1)))),
];
export const labelsIn = (lines: string[]) =>
  lines
    .map((line) => line.split(' ')[0])
    .filter((label) => /.@/.test(label) && !label.includes('@workspace:'));
export const newIn = (after: string[], before: string[]) => after.filter((line) => !before.includes(line));

export function useWorkspace(format: Format) {
  const scratch = makeScratch();
  const context = {} as { registry: NpmRegistry; workspace: Workspace };
  beforeAll(async () => {
    context.registry = await startNpmRegistry();
    context.workspace = createWorkspace(scratch.path, format, context.registry.url);
  });
  afterAll(() => {
    context.registry.close();
    scratch.remove();
  });
  return context;
}

export async function install(workspace: Workspace, format: Format) {
  await workspace.install();
  expect(workspace.text()).toContain(format.mark);
  expect(workspace.read().problem).toBeUndefined();
}
