import { type JsonObject, parseJson } from '../../files/json.js';
import { decodeText } from '../../files/text.js';
import type { Tree } from './tree.js';

/** A file's text with LF line ends and no byte-order mark, or nothing where there is no such file. */
export function textOf(tree: Tree, path: string): string | undefined {
  const bytes = tree.isFile(path) ? tree.read(path) : null;
  return bytes ? decodeText(bytes) : undefined;
}

export function jsonOf(tree: Tree, path: string): JsonObject | undefined {
  const text = textOf(tree, path);
  return text === undefined ? undefined : parseJson(text, path);
}

/** Changes a file, or makes it. `edit` sees the text as `textOf` gives it; the mark and the line ends are put back. */
export function editText(tree: Tree, path: string, edit: (text: string) => string): void {
  const before = textOf(tree, path) ?? '';
  const after = edit(before);
  if (after === before) return;
  const raw = tree.read(path)?.toString() ?? '';
  const mark = raw.startsWith('\uFEFF') ? '\uFEFF' : '';
  tree.write(path, mark + (raw.includes('\r\n') ? after.replaceAll('\n', '\r\n') : after));
}
