import { parseIgnoreRules } from '../../files/dockerignore.js';
import { editText, textOf } from './text-file.js';
import type { Tree } from './tree.js';

export const DOCKERIGNORE = '.dockerignore';

export function isIgnored(tree: Tree, file: string, path: string): boolean {
  return parseIgnoreRules(textOf(tree, file) ?? '', file).excludes(path);
}

/** The last rule that matches decides, so new rules go at the end. */
export function appendRules(tree: Tree, file: string, reason: string, rules: string[]): void {
  if (rules.length === 0) return;
  editText(tree, file, (text) => `${text.trimEnd()}\n\n# ${reason}\n${rules.join('\n')}\n`.trimStart());
}
