import { throwingWithSourceFiles } from '../errors/stack.js';

export { postTasksExecution, preTasksExecution } from './hooks.js';

type CreateNodes = readonly [
  glob: string,
  infer: (
    paths: readonly string[],
    options: unknown,
    context: { workspaceRoot: string },
  ) => Promise<unknown[]>,
];

/** Infers the `docker-release` targets. Nx 20 looks for this name, and later versions for `createNodes`. */
export const createNodesV2: CreateNodes = [
  '**/{package.json,project.json,lerna-docker.json}',
  (paths, options, { workspaceRoot }) =>
    throwingWithSourceFiles(async () =>
      (await import('./infer.js')).inferTargets(paths, options, workspaceRoot),
    ),
];

/** @alias */
export const createNodes: CreateNodes = createNodesV2;

export const name = 'lerna-docker';
