import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { Header, type HeaderData } from 'tar/header';
import { Pax } from 'tar/pax';
import { NeedsEngine } from '../../engine/builder.js';
import { CannotApply, type File, type Folder, type Link, WHITEOUT } from '../files/tree.js';
import { BLOCK } from './gzip.js';

export type LayerEntry = { path: string } & (
  | { entry: Folder | File | Link }
  /** A further name of the file at `first`. */
  | { entry: File; first: string }
);

/** Everything in a tar takes a whole number of these. */
const RECORD = 512;

/** A layer's entries, in an order that depends on nothing but their names. */
export function entriesOf(layer: Folder): LayerEntry[] {
  const listed: LayerEntry[] = [];
  const firstNames = new Map<File, string>();
  const walk = ({ entries }: Folder, prefix: string): void => {
    for (const [name, entry] of [...entries].sort(([a], [b]) => (a < b ? -1 : 1))) {
      if (entry.kind === 'base') continue;
      const path = prefix + name;
      if (name.startsWith(WHITEOUT)) throw new NeedsEngine(`/${path} is named like a deleted file`);
      const first = entry.kind === 'file' ? firstNames.get(entry) : undefined;
      listed.push(entry.kind === 'file' && first !== undefined ? { path, entry, first } : { path, entry });
      if (entry.kind === 'folder') walk(entry, `${path}/`);
      if (entry.kind === 'file' && first === undefined) firstNames.set(entry, path);
    }
  };
  walk(layer, '');
  return listed;
}

/**
 * A tar in which every entry has the time `mtime`, in blocks as they are compressed. Files are read straight into those, and
 * only as fast as they are taken: a stream for each entry would cost more than reading it. `onFile` gets each file's digest.
 */
export function* tarOf(
  entries: readonly LayerEntry[],
  mtime: Date,
  onFile?: (digest: string) => void,
): Generator<Buffer> {
  let [block, filled] = [Buffer.alloc(BLOCK), 0];
  /** `write` fills the part of a block that it is given, and is told how much it has written so far. */
  function* append(length: number, write: (part: Buffer, written: number) => void): Generator<Buffer> {
    for (let written = 0; written < length;) {
      const part = block.subarray(filled, filled + length - written);
      write(part, written);
      written += part.length;
      filled += Math.ceil(part.length / RECORD) * RECORD;
      if (filled < BLOCK) continue;
      yield block;
      [block, filled] = [Buffer.alloc(BLOCK), 0];
    }
  }
  for (const listed of entries) {
    const { entry } = listed;
    const header = headerOf(listed, mtime);
    yield* append(header.length, (part, written) => header.copy(part, 0, written));
    if (entry.kind !== 'file' || 'first' in listed) continue;
    const [hash, descriptor] = [createHash('sha256'), openSync(entry.source, 'r')];
    try {
      yield* append(entry.size, (part) => {
        readInto(part, descriptor, entry);
        hash.update(part);
      });
    } finally {
      closeSync(descriptor);
    }
    onFile?.(hash.digest('base64'));
  }
  yield* append(2 * RECORD, () => undefined);
  yield block.subarray(0, filled);
}

function headerOf(listed: LayerEntry, mtime: Date): Buffer {
  const { path, entry } = listed;
  const { mode, uid, gid } = entry;
  const data: HeaderData = { path, mode, uid, gid, mtime, size: 0, ...kindOf(listed) };
  const record = Buffer.allocUnsafe(RECORD).fill(0);
  const needsMore = new Header(data).encode(record);
  return needsMore
    ? Buffer.concat([new Pax({ path: data.path, linkpath: data.linkpath }).encode(), record])
    : record;
}

function kindOf(listed: LayerEntry): HeaderData {
  const { path, entry } = listed;
  if ('first' in listed) return { type: 'Link', linkpath: listed.first };
  if (entry.kind === 'folder') return { type: 'Directory', path: `${path}/` };
  return entry.kind === 'link'
    ? { type: 'SymbolicLink', linkpath: entry.target }
    : { type: 'File', size: entry.size };
}

export function readInto(part: Buffer, descriptor: number, { source }: File): void {
  for (let filled = 0; filled < part.length;) {
    const count = readSync(descriptor, part, filled, part.length - filled, null);
    if (count === 0) throw new CannotApply(`${source} changed while it was read. Run this again`);
    filled += count;
  }
}
