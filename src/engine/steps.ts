import type { BuildJob } from './backend.js';
import type { ProgramOptions } from './program.js';

const STEP_LINES = [
  /^Step (\d+\/\d+) : (.+)/, // The legacy builder
  /^#\d+ \[(?:[^\]]* )?(\d+\/\d+)\] (.+)/, // BuildKit
  /^(?:\[\S+\] )*STEP (\d+\/\d+): (.+)/, // Buildah
];

/** The instruction that a line of output announces, such as `3/7 RUN npm ci`. */
function stepIn(line: string): string | undefined {
  return STEP_LINES.map((pattern) => pattern.exec(line)?.slice(1).join(' ')).find(Boolean);
}

/** Passes on a build's output and its steps. */
export function reporting({ request, progress }: BuildJob): ProgramOptions {
  return {
    failure: `Cannot build ${request.name}`,
    onLine(line) {
      progress.output(line);
      const step = stepIn(line);
      if (step) progress.step(step);
    },
  };
}
