import type { BuildJob } from '../backend.js';
import { LAST_LINES, type Program, run } from '../program.js';
import { reporting } from '../steps.js';

/** BuildKit repeats an instruction in full, and one can run to pages. */
const LONGEST_REPEAT = 300;

/** What BuildKit calls a vertex: an instruction, or a task of its own such as an export. */
interface Step {
  name: string;
  output: string[];
  error?: string;
}

/** Follows the output of `--progress=plain`, in which the lines of all running steps are mixed. */
export class BuildKitLog {
  readonly #steps = new Map<string, Step>();

  add(line: string): void {
    const [, number, text = ''] = /^#(\d+) (.*)/s.exec(line) ?? [];
    if (number === undefined) return;
    const step = this.#steps.get(number);
    if (!step) this.#steps.set(number, { name: text, output: [] });
    else if (text.startsWith('ERROR: ')) step.error = text.slice('ERROR: '.length);
    else if (/^\d+\.\d+ /.test(text) && step.output.push(text.replace(/^\S+ /, '')) > LAST_LINES)
      step.output.shift();
  }

  /** Why caches could not be written. */
  cacheErrors(): string[] {
    return [...this.#steps.values()].flatMap(
      ({ name, error }) => (/^exporting .*cache/i.test(name) && error) || [],
    );
  }

  /** The instruction that failed, its own last output and BuildKit's verdict. Without one, the last lines tell it all. */
  explain(lastLines: string[]): string[] {
    const failed = [...this.#steps.values()].filter(
      ({ name, error }) => error !== undefined && /^\[.*?\d+\/\d+\]/.test(name),
    );
    // The steps that ran beside it are stopped, which some versions report as an error.
    const step = failed.find(({ error }) => !/context canceled/.test(error ?? '')) ?? failed[0];
    if (!step) return lastLines;
    const verdict = lastLines.findLast((line) => /^error: /i.test(line)) ?? lastLines.at(-1) ?? '';
    return [shortened(step.name), ...step.output.map((line) => `  ${line}`), shortened(verdict)];
  }
}

/** Runs a build, reporting its steps. Gives its log. */
export async function runBuildKit(job: BuildJob, program: Program, args: string[]): Promise<BuildKitLog> {
  const log = new BuildKitLog();
  const options = reporting(job);
  await run(program, args, {
    ...options,
    onLine(line) {
      log.add(line);
      options.onLine(line);
    },
    explain: (lastLines) => log.explain(lastLines),
  });
  return log;
}

function shortened(line: string): string {
  const half = LONGEST_REPEAT / 2;
  return line.length > LONGEST_REPEAT ? `${line.slice(0, half)} … ${line.slice(-half)}` : line;
}
