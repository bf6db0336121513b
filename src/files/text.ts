import { readFileSync, statSync } from 'node:fs';
import { codeOf, messageOf, UsageError } from '../errors/failure.js';

export const MEGABYTE = 1024 * 1024;

/** Decodes UTF-8, or UTF-16 where a byte-order mark says so. The mark is dropped and CRLF becomes LF. */
export function decodeText(bytes: Buffer): string {
  const mark = bytes.length >= 2 ? bytes.readUInt16BE(0) : 0;
  const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8';
  const text =
    encoding === 'utf-8' ? bytes.toString().replace(/^\uFEFF/, '') : new TextDecoder(encoding).decode(bytes);
  return text.replaceAll('\r\n', '\n');
}

/** Reads a text file, or nothing where there is no such file. */
export function readText(path: string, limit: number = 16 * MEGABYTE): string | undefined {
  let size: number;
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) return undefined;
    size = stats.size;
    if (size <= limit) return decodeText(readFileSync(path));
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR') return undefined;
    throw new UsageError(`Cannot read ${path}: ${messageOf(error)}`);
  }
  throw new UsageError(
    `Cannot read ${path}: its ${size} bytes are past the limit of ${limit / MEGABYTE} MB.`,
  );
}
