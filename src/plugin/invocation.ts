import { takeFlag } from '../config/engine-args.js';

/** The variable by which the plugin's hook tells the executors of a run how Nx was called. */
export const INVOCATION_VARIABLE = 'LERNA_DOCKER_INVOCATION';

/** What only Nx's own process knows. */
export interface NxInvocation {
  /** The names of its environment's variables. */
  names?: string[];
  /** The configuration that was asked for. A task whose project lacks it has another. */
  configuration?: string;
}

/** Nx 20 gives a hook no arguments. */
export function describeInvocation(argv: readonly string[], env: NodeJS.ProcessEnv, target: string): string {
  const configuration =
    takeFlag(argv, 'configuration', 'c').values.at(-1) ??
    argv.map((arg) => arg.split(`:${target}:`)[1]).find(Boolean) ??
    (argv.includes('--prod') ? 'production' : undefined);
  return JSON.stringify({ names: Object.keys(env), configuration } satisfies NxInvocation);
}

export function invocationIn(env: NodeJS.ProcessEnv): NxInvocation {
  return JSON.parse(env[INVOCATION_VARIABLE] ?? '{}') as NxInvocation;
}
