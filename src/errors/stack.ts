import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { dirname, resolve } from 'node:path';

const FRAME = /(?<=^ +at (?:async )?(?:.*\()?)((?:\/|\w:\\)[^\n]*\.js):(\d+):(\d+)(?=\)?$)/gm;

/**
 * Has a stack trace name source files in place of the bundle's. Node could do so by itself, but would then read the source
 * maps on every start.
 */
export function withSourceFiles(stack: string): string {
  const maps = new Map<string, SourceMap | undefined>();
  return stack.replace(FRAME, (frame, file: string, line: string, column: string) => {
    if (!maps.has(file)) maps.set(file, readMap(file));
    const entry = maps.get(file)?.findEntry(Number(line) - 1, Number(column) - 1);
    if (!entry || !('originalSource' in entry)) return frame;
    return `${resolve(dirname(file), entry.originalSource)}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
  });
}

/** For entry points whose errors are shown by their caller. */
export async function throwingWithSourceFiles<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw namingSourceFiles(error);
  }
}

function namingSourceFiles(error: unknown): unknown {
  if (error instanceof Error && error.stack) error.stack = withSourceFiles(error.stack);
  return error;
}

function readMap(file: string): SourceMap | undefined {
  try {
    return new SourceMap(JSON.parse(readFileSync(`${file}.map`, 'utf8')) as SourceMapPayload);
  } catch {
    // The file is another package's, and has none.
    return undefined;
  }
}
