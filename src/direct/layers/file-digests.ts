import { createHash } from 'node:crypto';
import { closeSync, openSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { MEGABYTE } from '../../files/text.js';
import type { File } from '../files/tree.js';
import { readInto } from './tar.js';

/** Reading holds up signals and requests, so it pauses after this many bytes. */
const BYTES_AT_ONCE = 4 * MEGABYTE;

/** The digests of a run's files. One that several images hold is read once, unless it was written in between. */
export class FileDigests {
  readonly #known = new Map<string, { stamp: string; digest: string }>();
  readonly #block = Buffer.allocUnsafe(MEGABYTE);

  constructor(private readonly signal?: AbortSignal) {}

  async of(files: readonly File[], onProgress: (bytes: number) => void): Promise<string[]> {
    const digests: string[] = [];
    let [read, pausedAt] = [0, 0];
    for (const file of files) {
      const known = this.#known.get(file.source);
      if (known?.stamp === file.stamp) {
        digests.push(known.digest);
        continue;
      }
      const [hash, descriptor] = [createHash('sha256'), openSync(file.source, 'r')];
      try {
        for (let left = file.size; left > 0; left -= MEGABYTE) {
          if (read - pausedAt >= BYTES_AT_ONCE) {
            onProgress((pausedAt = read));
            await setImmediate(undefined, { signal: this.signal });
          }
          const part = this.#block.subarray(0, left);
          readInto(part, descriptor, file);
          hash.update(part);
          read += part.length;
        }
      } finally {
        closeSync(descriptor);
      }
      const digest = hash.digest('base64');
      this.#known.set(file.source, { stamp: file.stamp, digest });
      digests.push(digest);
    }
    return digests;
  }
}
