import { mkdtempSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { LabInfo } from './info.js';

/** Gives `env` with a `docker` that runs some shell code before the real one, which that code can call as `docker`. */
export function withDockerScript({ dir }: LabInfo, env: NodeJS.ProcessEnv, code: string): NodeJS.ProcessEnv {
  const bin = mkdtempSync(join(dir, 'bin-'));
  writeFileSync(join(bin, 'docker'), `#!/bin/sh\nPATH="${env.PATH}"\n${code}\nexec docker "$@"\n`, {
    mode: 0o755,
  });
  return { ...env, PATH: [bin, env.PATH].join(delimiter) };
}
