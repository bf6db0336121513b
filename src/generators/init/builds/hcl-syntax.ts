import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Language, type Node, Parser } from 'web-tree-sitter';
import { UsageError } from '../../../errors/failure.js';
import { baseName } from '../../../files/paths.js';

/** A node of tree-sitter's HCL grammar, less comments. */
export interface HclNode {
  type: string;
  text: string;
  /** Where it starts in its file. */
  start: number;
  children: HclNode[];
}

let loaded: Promise<Parser> | undefined;

/** The attributes and blocks of an HCL text. `file` names it in errors. */
export async function parseHcl(text: string, file: string): Promise<HclNode[]> {
  const tree = (await (loaded ??= loadParser())).parse(`${text}\n`);
  try {
    if (tree && !tree.rootNode.hasError) return bodyOf(plain(tree.rootNode));
    const line = (tree?.rootNode.descendantsOfType('ERROR')[0]?.startPosition.row ?? NaN) + 1;
    throw new UsageError(`Cannot read ${file}: invalid HCL${line > 0 ? ` from line ${line}` : ''}.`);
  } finally {
    tree?.delete();
  }
}

export function bodyOf({ children }: HclNode): HclNode[] {
  return children.find(({ type }) => type === 'body')?.children ?? [];
}

function plain({ type, text, startIndex, children }: Node): HclNode {
  return {
    type,
    text,
    start: startIndex,
    children: children.filter((child) => child.type !== 'comment').map(plain),
  };
}

async function loadParser(): Promise<Parser> {
  await Parser.init({ wasmBinary: readWasm('web-tree-sitter/web-tree-sitter.wasm') });
  return new Parser().setLanguage(
    await Language.load(readWasm('@tree-sitter-grammars/tree-sitter-hcl/tree-sitter-hcl.wasm')),
  );
}

/** The bundle has these beside its chunks. The source finds them in their packages. */
function readWasm(specifier: string): Buffer {
  const bundled = join(__dirname, baseName(specifier));
  return readFileSync(existsSync(bundled) ? bundled : createRequire(__filename).resolve(specifier));
}
