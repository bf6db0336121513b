import type { CreateNodesV2 } from '@nx/devkit';

export { postTasksExecution, preTasksExecution } from './hooks.js';

/** Infers the `docker-release` targets. Nx 20 looks for this name, and later versions for `createNodes`. */
export const createNodesV2: CreateNodesV2 = [
  '**/{package.json,project.json}',
  async (paths, options, { workspaceRoot }) =>
    (await import('./infer.js')).inferTargets(paths, options, workspaceRoot),
];

/** @alias */
export const createNodes: CreateNodesV2 = createNodesV2;

export const name = 'lerna-docker';
