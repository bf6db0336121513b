import { join } from 'node:path';
import { statsOf } from '../files/expand.js';
import { readText } from '../files/text.js';
import { type Checkout, tryGit } from './run.js';
import { listPaths } from './status.js';

/** The attributes by which git changes a file between the repository and the disk. */
const ATTRIBUTES = ['text', 'eol', 'crlf', 'filter', 'ident', 'working-tree-encoding'];
const POINTER_LIMIT = 1024;

/** The tracked files whose bytes on disk need not be those that git has stored. */
export interface Conversions {
  converted: Set<string>;
  /** Those of them that Git LFS stores. */
  lfs: Set<string>;
}

export async function readConversions(checkout: Checkout, folders: readonly string[]): Promise<Conversions> {
  const list = (...pathspecs: string[]): Promise<string[]> =>
    listPaths(checkout, ['ls-files', '-z'], folders, pathspecs);
  const [byAttribute, autocrlf] = await Promise.all([
    list(`:(top,exclude,attr:${ATTRIBUTES.map((name) => `!${name}`).join(' ')})*`),
    tryGit(checkout, ['config', '--get', 'core.autocrlf']),
  ]);
  const convertsAll = autocrlf.status === 0 && !/^(?:false|no|off|0)$/i.test(autocrlf.stdout.trim());
  const [converted, others] = await Promise.all([
    convertsAll ? list() : byAttribute,
    byAttribute.length > 0 ? list(':(top,exclude,attr:filter=lfs)*') : [],
  ]);
  const plain = new Set(others);
  return { converted: new Set(converted), lfs: new Set(byAttribute.filter((path) => !plain.has(path))) };
}

/** Whether a file holds what Git LFS leaves in the place of one that it has not fetched. */
export function isLfsPointer(root: string, path: string): boolean {
  const size = statsOf(join(root, path))?.size ?? POINTER_LIMIT;
  return size < POINTER_LIMIT && /^version https:\/\/\S+\/spec\/v1\n/.test(readText(join(root, path)) ?? '');
}
