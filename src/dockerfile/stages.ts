import { UsageError } from '../errors/failure.js';
import { didYouMean } from '../errors/nearest.js';
import type { Dockerfile, Instruction } from './instructions.js';

export interface Stage {
  index: number;
  /** In lower case, as Docker compares it. */
  name?: string;
  from: Instruction;
  body: Instruction[];
}

export interface Stages {
  /** What stands before the first `FROM`. */
  preamble: Instruction[];
  all: Stage[];
  target: Stage;
}

/** Splits a Dockerfile into its stages. `file` names it in errors. */
export function splitStages(dockerfile: Dockerfile, target: string | undefined, file: string): Stages {
  const { unclosed } = dockerfile;
  if (unclosed) {
    throw new UsageError(
      `Cannot read ${file}: the heredoc on line ${unclosed.lines[0] + 1} is not closed. ` +
        'Its last line must hold the opening word alone, with no spaces.',
    );
  }
  const preamble: Instruction[] = [];
  const all: Stage[] = [];
  for (const instruction of dockerfile.instructions) {
    if (instruction.keyword !== 'FROM') {
      (all.at(-1)?.body ?? preamble).push(instruction);
      continue;
    }
    const [, name] = /^\S+\s+as\s+(\S+)$/i.exec(instruction.rest) ?? [];
    all.push({ index: all.length, name: name?.toLowerCase(), from: instruction, body: [] });
  }
  const last = all.at(-1);
  if (!last) throw new UsageError(`Cannot read ${file}: it has no FROM instruction.`);
  if (target === undefined) return { preamble, all, target: last };
  const chosen = all.findLast(({ name }) => name === target.toLowerCase());
  if (chosen) return { preamble, all, target: chosen };
  const names = all.flatMap(({ name }) => name ?? []);
  throw new UsageError(`${file} has no stage named "${target}".${didYouMean(target, names)}`);
}
