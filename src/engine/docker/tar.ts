import { createReadStream, lstatSync, readFileSync, readlinkSync } from 'node:fs';
import { Readable, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Header, pack, type Pack } from 'tar-stream';

/** A file, folder or link of this machine, or a text. */
export type TarEntry = { path: string; source: string } | { path: string; text: string };

/** Most files are small, and a stream for each would cost more than reading them. */
const LARGEST_UNSTREAMED = 256 * 1024;

/** A tar in which root owns everything, as in the one that Docker's client makes. */
export function tarOf(entries: Iterable<TarEntry>): Readable {
  const archive = pack();
  const output = Readable.from(archive);
  const fill = async (): Promise<void> => {
    for (const entry of entries) await add(archive, entry);
    archive.finalize();
  };
  fill().catch((error: unknown) => archive.destroy(error as Error));
  return output;
}

async function add(archive: Pack, entry: TarEntry): Promise<void> {
  const name = entry.path;
  const addWhole = (header: Partial<Header>, content: Buffer = Buffer.alloc(0)): Promise<void> =>
    new Promise((resolve, reject) =>
      archive.entry({ name, ...header }, content, (error) => (error ? reject(error) : resolve())),
    );
  if ('text' in entry) return addWhole({ mode: 0o600, mtime: new Date(0) }, Buffer.from(entry.text));

  const { source } = entry;
  const stats = lstatSync(source);
  // Windows has no executable bit, so Docker's client sets it on everything.
  const mode = process.platform === 'win32' ? (stats.mode & 0o755) | 0o111 : stats.mode & 0o7777;
  const header = { mode, mtime: new Date(Math.max(stats.mtimeMs, 0)) };
  if (stats.isDirectory()) return addWhole({ ...header, type: 'directory' });
  if (stats.isSymbolicLink()) return addWhole({ ...header, type: 'symlink', linkname: readlinkSync(source) });
  if (stats.size <= LARGEST_UNSTREAMED) return addWhole(header, readFileSync(source));
  const { size } = stats;
  await pipeline(exactly(source, size), archive.entry({ name, ...header, size }) as unknown as Writable);
}

async function* exactly(source: string, size: number): AsyncGenerator<Buffer> {
  const content = createReadStream(source, { end: size - 1 });
  yield* content;
  if (content.bytesRead < size) throw new Error(`${source} shrank while it was being read`);
}
