import { hash } from 'node:crypto';
import type { BaseImage, Layer } from '../assembly/assembly.js';
import type { File, Folder } from '../files/tree.js';
import { entriesOf, type LayerEntry } from './tar.js';

// An image's history has a note on each layer of ours, by which the next build knows that layer without packing it.

/** A layer, as far as it is known before any file is read. */
export interface Outline {
  entries: LayerEntry[];
  mtime: Date;
  /** In the order of `entries`, each once. */
  files: File[];
  /** A hash of all that its tar holds but the bytes of the files. */
  shape: string;
}

export const COMMENT = 'lerna-docker';
/** Raise this where the same outline and bytes come to mean another tar, so that no earlier layer matches. */
const TAR_FORMAT = 1;

export function outlineOf(layer: Folder, mtime: Date): Outline {
  const entries = entriesOf(layer);
  const files: File[] = [];
  let text = `${TAR_FORMAT} ${mtime.getTime()}\0`;
  for (const listed of entries) {
    const { path, entry } = listed;
    text += `${path}\0${entry.mode} ${entry.uid} ${entry.gid} `;
    if ('first' in listed) text += `hard link ${listed.first}\0`;
    else if (entry.kind === 'file') {
      text += `file ${entry.size}\0`;
      files.push(entry);
    } else text += entry.kind === 'link' ? `link ${entry.target}\0` : 'folder\0';
  }
  return { entries, mtime, files, shape: hash('sha256', text) };
}

/** `digests` are those of the outline's files. The note names its layer, since other tools may drop or add history. */
export function noteOf(outline: Outline, digests: readonly string[], diffId: string): string {
  return startOfNote(outline) + hash('sha256', `${outline.shape} ${diffId} ${digests.join(' ')}`);
}

/** The layer of an image that holds just what an outline and its files do. Files are read only where there may be one. */
export async function findLayer(
  { history, layers }: Pick<BaseImage, 'history' | 'layers'>,
  outline: Outline,
  readDigests: () => Promise<readonly string[]>,
): Promise<(Layer & { note: string }) | undefined> {
  const notes = history.map(({ comment }) => String(comment));
  if (!notes.some((note) => note.startsWith(startOfNote(outline)))) return undefined;
  const digests = await readDigests();
  // A tool that copies an image may compress it anew.
  for (const layer of layers.filter(({ descriptor }) => descriptor.mediaType.endsWith('gzip'))) {
    const note = noteOf(outline, digests, layer.diffId);
    if (notes.includes(note)) return { ...layer, note };
  }
  return undefined;
}

function startOfNote({ shape }: Outline): string {
  return `${COMMENT} ${shape.slice(0, 12)}.`;
}
