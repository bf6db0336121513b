import { isDeepStrictEqual } from 'node:util';
import {
  applyEdits,
  type Edit,
  findNodeAtLocation,
  getNodeValue,
  modify,
  type Node,
  parseTree,
} from 'jsonc-parser';
import { editText } from './text-file.js';
import type { Tree } from './tree.js';

/** Keys lead into objects. A last step of -1 appends to a list. */
type Path = (string | -1)[];

/** Sets one value in a JSON file, and leaves its comments and the layout of every other value alone. */
export function setJson(tree: Tree, file: string, path: Path, value: unknown): void {
  editText(tree, file, (text) => applyEdits(text, editsFor(text, path, value)));
}

export function writeJson(tree: Tree, file: string, value: unknown): void {
  tree.write(file, `${JSON.stringify(value, null, 2)}\n`);
}

function editsFor(text: string, path: Path, value: unknown): Edit[] {
  const document = parseTree(text, [], { allowTrailingComma: true });
  const at = (steps: Path): Node | undefined => document && findNodeAtLocation(document, steps);
  const current = at(path);
  if (current) return isDeepStrictEqual(getNodeValue(current), value) ? [] : modify(text, path, value, {});
  const step = path.at(-1) ?? -1;
  const parent = at(path.slice(0, -1));
  if (parent?.type !== (step === -1 ? 'array' : 'object')) {
    return editsFor(text, path.slice(0, -1), step === -1 ? [value] : { [step]: value });
  }
  return append(text, parent, step === -1 ? '' : `${JSON.stringify(step)}: `, value);
}

/** `modify` would lay out the last entry's line afresh, and part that entry from a comment behind it. */
function append(text: string, parent: Node, key: string, value: unknown): Edit[] {
  const insert = (offset: number, content: string): Edit => ({ offset, length: 0, content });
  const last = parent.children?.at(-1);
  const lastEnd = last ? last.offset + last.length : parent.offset + 1;
  const close = parent.offset + parent.length - 1;
  const isOneLine = !text.slice(parent.offset, close).includes('\n');
  if (isOneLine && last) return [insert(lastEnd, `, ${key}${JSON.stringify(value)}`)];
  if (isOneLine && parent.type === 'array') return [insert(lastEnd, JSON.stringify(value))];

  const unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const margin = /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', parent.offset) + 1))?.[0] ?? '';
  const isFlatList = Array.isArray(value) && value.every((item) => typeof item === 'string');
  const json = isFlatList
    ? `[${value.map((item) => JSON.stringify(item)).join(', ')}]`
    : JSON.stringify(value, null, unit);
  const entry = `\n${key}${json}`.replaceAll('\n', `\n${margin}${unit}`);
  const rest = text.slice(lastEnd, close).trimEnd();
  const hasComma = rest.replace(/\/\/.*|\/\*[^]*?\*\//g, '').includes(',');
  const content = `${last && !hasComma ? ',' : ''}${rest}${entry}${hasComma ? ',' : ''}${isOneLine ? `\n${margin}` : ''}`;
  return [{ offset: lastEnd, length: rest.length, content }];
}
