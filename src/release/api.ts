import type { Options } from '../config/options.js';
import { checkOptions } from '../config/validate.js';
import { imagesNamed } from '../images/named.js';
import { findRoot } from '../workspace/root.js';
import { release } from './release.js';
import type { Observer, ReleaseResult } from './result.js';
import { withRun } from './run.js';

/** Any option, with the strength of a flag, and what only a script can give. */
export interface ReleaseOptions extends Options {
  /** A folder of the workspace. The default is the process's. */
  cwd?: string;
  /** The default is `process.env`. */
  env?: Record<string, string | undefined>;
  /** Only these images, and those that they are built on. */
  only?: string[];
  /** `i/n`: build this share of the images, and leave versioning to `lerna-docker finalize`. */
  shard?: string;
  /** Stops the builds. */
  signal?: AbortSignal;
  observer?: Observer;
}

export async function releaseWith(options: ReleaseOptions): Promise<ReleaseResult> {
  const { cwd = process.cwd(), env = process.env, only, shard, signal, observer, ...rest } = options;
  const flags = checkOptions(rest, 'the call to lerna-docker');
  return withRun(
    {
      root: findRoot(cwd),
      env,
      signal,
      observer,
      flags,
      choose: only && ((images) => imagesNamed(images, only)),
    },
    (run) => release(run, shard),
  );
}
