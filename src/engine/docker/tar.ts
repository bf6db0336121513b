import { closeSync, lstatSync, openSync, readlinkSync, readSync } from 'node:fs';

/** A file, folder or link of this machine, or a text. */
export type TarEntry = { path: string; source: string } | { path: string; text: string };

interface Header {
  path: string;
  /** File, symbolic link, folder, or the long values of the next entry. */
  type: '0' | '2' | '5' | 'x';
  mode: number;
  mtime: number;
  size: number;
  link?: string;
}

const BLOCK = 512;
const CHUNK = 256 * 1024;
const LONGEST_NAME = 100;
const LARGEST_NUMBER = 8 ** 11 - 1;

/** A POSIX tar in which root owns everything, as in the one that Docker's client makes. */
export function* tarChunks(entries: Iterable<TarEntry>): Generator<Buffer> {
  // Most files are small, and a write to the pipe for each would cost more than reading them.
  let pieces: Buffer[] = [];
  let size = 0;
  for (const entry of entries) {
    for (const piece of entryPieces(entry)) {
      pieces.push(piece);
      if ((size += piece.length) < CHUNK) continue;
      yield Buffer.concat(pieces);
      [pieces, size] = [[], 0];
    }
  }
  yield Buffer.concat([...pieces, Buffer.alloc(2 * BLOCK)]);
}

function* entryPieces(entry: TarEntry): Generator<Buffer> {
  const { path } = entry;
  if ('text' in entry) return yield* textEntry(path, '0', entry.text);
  const stats = lstatSync(entry.source);
  // Windows has no executable bit, so Docker's client sets it on everything.
  const mode = process.platform === 'win32' ? (stats.mode & 0o755) | 0o111 : stats.mode & 0o7777;
  const common = { path, mode, mtime: Math.floor(stats.mtimeMs / 1000), size: 0 };
  if (stats.isDirectory()) return yield* header({ ...common, type: '5' });
  if (stats.isSymbolicLink())
    return yield* header({ ...common, type: '2', link: readlinkSync(entry.source) });
  yield* header({ ...common, type: '0', size: stats.size });
  yield* content(entry.source, stats.size);
  yield padding(stats.size);
}

function* content(source: string, size: number): Generator<Buffer> {
  const file = openSync(source, 'r');
  try {
    for (let left = size; left > 0;) {
      const buffer = Buffer.allocUnsafe(Math.min(left, CHUNK));
      const read = readSync(file, buffer);
      if (read === 0) throw new Error(`${source} shrank while it was being read`);
      left -= read;
      yield buffer.subarray(0, read);
    }
  } finally {
    closeSync(file);
  }
}

function textEntry(path: string, type: '0' | 'x', text: string): Buffer[] {
  const bytes = Buffer.from(text);
  return [...header({ path, type, mode: 0o600, mtime: 0, size: bytes.length }), bytes, padding(bytes.length)];
}

function header({ path, type, mode, mtime, size, link = '' }: Header): Buffer[] {
  const block = Buffer.alloc(BLOCK);
  const octal = (value: number, offset: number, digits: number): number =>
    block.write(Math.min(Math.max(value, 0), LARGEST_NUMBER).toString(8).padStart(digits, '0'), offset);
  block.write(path, 0, LONGEST_NAME);
  octal(mode, 100, 7);
  octal(0, 108, 7);
  octal(0, 116, 7);
  octal(size, 124, 11);
  octal(mtime, 136, 11);
  block.write(`        ${type}`, 148); // The checksum counts its own place as spaces.
  block.write(link, 157, LONGEST_NAME);
  block.write('ustar\x0000', 257);
  octal(
    block.reduce((sum, byte) => sum + byte, 0),
    148,
    7,
  );

  const long = [
    Buffer.byteLength(path) > LONGEST_NAME ? record('path', path) : '',
    Buffer.byteLength(link) > LONGEST_NAME ? record('linkpath', link) : '',
    size > LARGEST_NUMBER ? record('size', String(size)) : '',
  ].join('');
  return long ? [...textEntry('pax', 'x', long), block] : [block];
}

/** A pax record begins with its own length, those digits included. */
function record(key: string, value: string): string {
  const rest = ` ${key}=${value}\n`;
  const length = Buffer.byteLength(rest);
  return `${length + String(length + String(length).length).length}${rest}`;
}

function padding(size: number): Buffer {
  return Buffer.alloc((BLOCK - (size % BLOCK)) % BLOCK);
}
