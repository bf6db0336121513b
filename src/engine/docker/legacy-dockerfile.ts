import type { BuildRequest } from '../engine.js';
import { directive } from '../syntax.js';

/** The parser refuses a line of 64 kB. */
const LONGEST_LINE = 60_000;

/**
 * Fits the Dockerfile to the legacy builder, which commits a container for every `--label` and builds every stage
 * before the target, needed or not. `otherLabels` are those that still need a flag.
 */
export function legacyDockerfile({ dockerfile, labels }: Pick<BuildRequest, 'dockerfile' | 'labels'>): {
  text: string;
  otherLabels: Record<string, string>;
} {
  const escape = directive(dockerfile.text, 'escape') ?? '\\';
  const lines = dockerfile.text.split('\n').slice(0, dockerfile.targetEnd);
  const kept = withoutUnusedStages(lines, dockerfile.stages, escape);
  const endsOpen = lines.findLast(isCode)?.trimEnd().endsWith(escape) ?? false;

  let instruction = '';
  const otherLabels: [string, string][] = [];
  for (const [name, value] of Object.entries(labels)) {
    // Nothing is expanded between single quotes, and nothing can be escaped there.
    const word = ` '${name}'='${value}'`;
    const isExact = !/['\\`\p{Cc}\uFFFD]/u.test(name + value);
    if (isExact && !endsOpen && Buffer.byteLength(instruction + word) < LONGEST_LINE) instruction += word;
    else otherLabels.push([name, value]);
  }
  const text = [...kept, ...(instruction ? [`LABEL${instruction}`] : []), ''].join('\n');
  return { text, otherLabels: Object.fromEntries(otherLabels) };
}

/**
 * Empties the stages that the target does not need, which may copy what the context leaves out. Stages keep their
 * numbers and lines theirs. Whether an unnamed stage is needed is not known, so with one of those nothing changes.
 */
function withoutUnusedStages(lines: string[], needed: string[], escape: string): string[] {
  const starts: number[] = [];
  let continued = false;
  lines.forEach((line, index) => {
    if (!isCode(line)) return;
    if (!continued && /^\s*FROM\s/i.test(line)) starts.push(index);
    continued = line.trimEnd().endsWith(escape);
  });
  const result = [...lines];
  for (const [position, start] of starts.slice(0, -1).entries()) {
    const name = /\sAS\s+([\w.-]+)\s*$/i.exec(lines[start] ?? '')?.[1];
    if (name === undefined) return lines;
    if (needed.some((stage) => stage.toLowerCase() === name.toLowerCase())) continue;
    result.fill('', start, starts[position + 1])[start] = `FROM scratch AS ${name}`;
  }
  return result;
}

function isCode(line: string): boolean {
  return !/^\s*(#|$)/.test(line);
}
