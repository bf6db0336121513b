import { createHash, hash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import pLimit from 'p-limit';
import { NeedsEngine } from '../../engine/builder.js';
import { Failure, messageOf } from '../../errors/failure.js';
import { makeScratch, type Scratch } from '../../files/scratch.js';
import { MEGABYTE } from '../../files/text.js';
import type { ContentStore } from '../../registry/content-store.js';
import type { Repository } from '../../registry/reference.js';
import { SharedResults } from '../../registry/shared-results.js';
import type { BaseImage, Descriptor } from '../assembly/assembly.js';
import type { Folder } from '../files/tree.js';
import { FileDigests } from './file-digests.js';
import { gzipInBlocks } from './gzip.js';
import { listLayer } from './listing.js';
import { findLayer, noteOf, type Outline } from './note.js';
import { tarOf } from './tar.js';

export interface OwnLayer {
  digest: string;
  size: number;
  diffId: string;
  /** For the image's history. */
  note: string;
  /** Where it waits, since its digest has to be known before the registry is asked for it. Unset where the repository has it. */
  file?: string;
}

/** Is told how far some work on a layer is. */
export type Meter = (
  work: 'fetching' | 'comparing' | 'packing' | 'sending',
  bytes: number,
  total: number,
) => void;

const LAYERS_AT_ONCE = 4;

/** The layers of a run. Each is fetched, listed and packed at most once, however many images have it. */
export class LayerStore {
  readonly #inTurn = pLimit(LAYERS_AT_ONCE);
  readonly #fetched = new SharedResults<string>();
  readonly #listed = new SharedResults<Folder>();
  readonly #packed = new SharedResults<OwnLayer>();
  readonly #digests: FileDigests;
  #scratch?: Scratch;
  #files = 0;

  constructor(
    private readonly content: ContentStore,
    private readonly signal?: AbortSignal,
  ) {
    this.#digests = new FileDigests(signal);
  }

  list(origin: Repository, layer: Descriptor, meter: Meter): Promise<Folder> {
    return this.#listed.get(layer.digest, async () => {
      const file = await this.#fetch(origin, layer, meter);
      return listLayer(file, !layer.mediaType.endsWith('tar'), this.signal).catch((error: unknown) => {
        this.signal?.throwIfAborted();
        if (error instanceof NeedsEngine) throw error;
        throw new NeedsEngine(`a layer of ${origin.name} cannot be read (${messageOf(error)})`);
      });
    });
  }

  /** The layer of an earlier image that holds the same, if its repository still has that. */
  async reuse(earlier: BaseImage, outline: Outline, meter: Meter): Promise<OwnLayer | undefined> {
    const found = await findLayer(earlier, outline, () =>
      this.#digests.of(outline.files, (bytes) => meter('comparing', bytes, sizeOf(outline))),
    );
    if (!found) return undefined;
    const {
      descriptor: { digest, size },
      diffId,
      note,
    } = found;
    return (await this.content.hasBlob(earlier.repository, digest))
      ? { digest, size, diffId, note }
      : undefined;
  }

  /** Images share a layer only where its files have not been written in between. */
  pack(outline: Outline, meter: Meter): Promise<OwnLayer> {
    const stamps = outline.files.map(({ source, stamp }) => `${source}\0${stamp}\0`).join('');
    return this.#packed.get(hash('sha256', outline.shape + stamps), () =>
      this.#inTurn(() => this.#write(outline, meter)),
    );
  }

  async send(to: Repository, { digest, size, file }: OwnLayer, meter: Meter): Promise<void> {
    if (file === undefined) return;
    await this.content.putBlob(to, {
      digest,
      size,
      open: () => Promise.resolve(metered(file, size, meter)),
    });
  }

  /** The layer is fetched only where the repository neither has it nor can mount it. */
  sendBase(to: Repository, origin: Repository, layer: Descriptor, meter: Meter): Promise<void> {
    const { digest, size } = layer;
    const open = async (): Promise<Readable> => metered(await this.#fetch(origin, layer, meter), size, meter);
    return this.content.putBlob(to, { digest, size, open }, origin);
  }

  close(): void {
    this.#scratch?.remove();
  }

  #fetch(origin: Repository, { digest, size }: Descriptor, meter: Meter): Promise<string> {
    return this.#fetched.get(digest, async () => {
      const file = this.#newFile();
      const onProgress = (bytes: number): void => meter('fetching', bytes, size);
      await this.content.download(origin, { digest, size, file, onProgress });
      return file;
    });
  }

  async #write(outline: Outline, meter: Meter): Promise<OwnLayer> {
    const [file, total] = [this.#newFile(), sizeOf(outline)];
    // The note is of the bytes that are packed, which need not be those that were compared.
    const digests: string[] = [];
    const tar = tarOf(outline.entries, outline.mtime, (digest) => digests.push(digest));
    const [plain, compressed] = [createHash('sha256'), createHash('sha256')];
    let [read, size] = [0, 0];
    const onBlock = (block: Buffer): void => {
      plain.update(block);
      meter('packing', Math.min((read += block.length), total), total);
    };
    async function* hashed(): AsyncGenerator<Buffer> {
      for await (const chunk of gzipInBlocks(tar, onBlock)) {
        compressed.update(chunk);
        size += chunk.length;
        yield chunk;
      }
    }
    await pipeline(hashed, createWriteStream(file), { signal: this.signal }).catch((error: unknown) => {
      if ((error as NodeJS.ErrnoException).syscall !== 'write') throw error;
      throw new Failure(`Cannot write ${file}: ${messageOf(error)}. Make room there, or set TMPDIR.`);
    });
    const diffId = `sha256:${plain.digest('hex')}`;
    return {
      digest: `sha256:${compressed.digest('hex')}`,
      size,
      diffId,
      note: noteOf(outline, digests, diffId),
      file,
    };
  }

  #newFile(): string {
    return join((this.#scratch ??= makeScratch()).path, String(this.#files++));
  }
}

function sizeOf({ files }: Outline): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}

function metered(file: string, size: number, meter: Meter): Readable {
  async function* chunks(): AsyncGenerator<Buffer> {
    let sent = 0;
    for await (const chunk of createReadStream(file, { highWaterMark: MEGABYTE }) as AsyncIterable<Buffer>) {
      meter('sending', (sent += chunk.length), size);
      yield chunk;
    }
  }
  return Readable.from(chunks(), { objectMode: false });
}
