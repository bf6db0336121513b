import { baseName } from '../../../files/paths.js';

/**
 * What declares a build, from the most telling to the least. CI pushes what is `published`, and a `preview` too,
 * though not for production. A `check` is built and not pushed.
 */
export const ORIGINS = ['published', 'preview', 'bake', 'nx', 'compose', 'check', 'development'] as const;
export type Origin = (typeof ORIGINS)[number];

/** How a file of the repository says that a Dockerfile is built. Any text in it may hold an `unknown`. */
export interface DeclaredBuild {
  origin: Origin;
  /** The file that says so. */
  file: string;
  /** From the workspace root, as are the folders of its contexts. */
  dockerfile: string;
  context?: string;
  target?: string;
  buildArgs: Record<string, string>;
  /** `target:<name>` stands for another build of the same file. */
  buildContexts: Record<string, string>;
  /** What it is tagged as. */
  references: string[];
  /** The name of its Compose service or Bake target. */
  name?: string;
  platforms: string[];
  hasSecrets: boolean;
  /** Its Dockerfile is one of those that a path with an unknown part could mean. */
  isGuessed?: boolean;
}

/** Reads one kind of file for the builds that it declares. */
export interface BuildReader {
  reads(path: string): boolean;
  /** Throws a Failure where the file cannot be read. */
  read(path: string, files: RepositoryFiles): DeclaredBuild[] | Promise<DeclaredBuild[]>;
}

export interface RepositoryFiles {
  paths: readonly string[];
  has: (path: string) => boolean;
  text: (path: string) => string;
  /** The `owner/name` of the git remote. */
  slug?: string;
  /** The environment in which workflows push with Bake or Compose. Their reader fills it, and comes first. */
  variables: Record<string, string>;
}

export const UNKNOWN = /\uE000\w*\uE001/g;

/** Stands in a text for a value that is known only when the build runs. Equal labels stand for equal values. */
export function unknown(label: string): string {
  return `\uE000${label.trim().replace(/\W/g, '_')}\uE001`;
}

export function isKnown(text: string): boolean {
  return !text.includes('\uE000');
}

/** A reference without its tag and digest. */
export function repositoryIn(reference: string): string {
  return reference.replace(/@.*|:[^/]*$/s, '');
}

/** The last part of a reference's repository, if it is known, less the architecture that one of several runners adds. */
export function nameIn(reference: string): string | undefined {
  const name = baseName(repositoryIn(reference)).replace(/[-_](?:linux[-_])?(?:amd64|arm64)$/, '');
  return isKnown(name) && name !== '' ? name : undefined;
}
