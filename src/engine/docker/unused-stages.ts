import { escapeOf, isCode } from '../labels.js';

/**
 * The legacy builder builds every stage before the target, even one that copies what the context leaves out. This
 * empties those that are not `needed`; `lines` end with the target's stage. Stages and lines keep their numbers.
 * Whether an unnamed stage is needed is not known, so with one of those nothing changes.
 */
export function withoutUnusedStages(lines: string[], needed: string[]): string[] {
  const escape = escapeOf(lines.join('\n'));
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
