import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Failure, messageOf } from '../../errors/failure.js';
import { entriesOf } from '../../files/expand.js';

/** The part of Nx's `Tree` that the generators use: a workspace's files, with changes that are not yet on disk. */
export interface Tree {
  root: string;
  exists(path: string): boolean;
  isFile(path: string): boolean;
  children(folder: string): string[];
  read(path: string): Buffer | null;
  write(path: string, content: string): void;
}

export interface FileChange {
  path: string;
  isNew: boolean;
  content: string;
}

/** A tree for the command, which has no Nx. */
export class DiskTree implements Tree {
  readonly #written = new Map<string, string>();

  constructor(readonly root: string) {}

  exists(path: string): boolean {
    return this.#written.has(path) || existsSync(join(this.root, path));
  }

  isFile(path: string): boolean {
    return this.#written.has(path) || (this.exists(path) && statSync(join(this.root, path)).isFile());
  }

  /** The names of what is on disk there. */
  children(folder: string): string[] {
    return entriesOf(join(this.root, folder)).map(({ name }) => name);
  }

  read(path: string): Buffer | null {
    const written = this.#written.get(path);
    if (written !== undefined) return Buffer.from(written);
    return this.isFile(path) ? readFileSync(join(this.root, path)) : null;
  }

  write(path: string, content: string): void {
    this.#written.set(path, content);
  }

  changes(): FileChange[] {
    return [...this.#written].map(([path, content]) => ({
      path,
      content,
      isNew: !existsSync(join(this.root, path)),
    }));
  }

  save(): void {
    for (const [path, content] of this.#written) {
      try {
        mkdirSync(dirname(join(this.root, path)), { recursive: true });
        writeFileSync(join(this.root, path), content);
      } catch (error) {
        throw new Failure(`Cannot write ${path}: ${messageOf(error)}`);
      }
    }
  }
}
