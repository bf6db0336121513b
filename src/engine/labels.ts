import { createHash } from 'node:crypto';
import type { BuildRequest } from './builder.js';
import { directive } from '../files/directive.js';

/** The parser refuses a line of 64 kB. */
const LONGEST_LINE = 60_000;

export interface LabelledDockerfile {
  /** The lines up to the end of the target's stage, the new instruction included. */
  head: string[];
  tail: string[];
  /** The labels that no instruction can spell, and that need `--label` as well. */
  otherLabels: Record<string, string>;
}

/**
 * Sets the labels in one instruction at the end of the target's stage, because `--label` serves badly: the legacy
 * builder commits a container for each, and Buildah gives a cached image the labels of the build that made it.
 */
export function withLabels({
  dockerfile,
  labels,
}: Pick<BuildRequest, 'dockerfile' | 'labels'>): LabelledDockerfile {
  const lines = dockerfile.text.split('\n');
  const [head, tail] = [lines.slice(0, dockerfile.targetEnd), lines.slice(dockerfile.targetEnd)];
  // A last instruction that ends in a continuation would swallow ours.
  const last = head.findLastIndex(isCode);
  const ending = head[last]?.trimEnd();
  if (ending?.endsWith(escapeOf(dockerfile.text))) head[last] = ending.slice(0, -1);

  let words = '';
  const others: [string, string][] = [];
  for (const [name, value] of Object.entries(labels)) {
    const fits = isQuotable(name + value) && Buffer.byteLength(words + name + value) < LONGEST_LINE;
    if (!fits) others.push([name, value]);
    // The flag overrides the hash, which is there so that a new value misses the cache.
    if (isQuotable(name))
      words += ` '${name}'='${fits ? value : createHash('sha256').update(value).digest('hex')}'`;
  }
  return { head: words ? [...head, `LABEL${words}`] : head, tail, otherLabels: Object.fromEntries(others) };
}

export function escapeOf(dockerfile: string): string {
  return directive(dockerfile, 'escape') ?? '\\';
}

export function isCode(line: string): boolean {
  return !/^\s*(#|$)/.test(line);
}

/** Nothing is expanded between single quotes, and nothing can be escaped there. */
function isQuotable(text: string): boolean {
  return !/['\\`\p{Cc}]/u.test(text);
}
