import picomatch from 'picomatch';
import { baseName, tidy } from '../../files/paths.js';
import type { Image } from '../../images/image.js';
import { globTest } from '../../files/globs.js';
import type { FileTree } from './tree.js';

export interface InputGlob {
  glob: string;
  /** The path up to the first wildcard. */
  base: string;
  /** What the `!` globs beside it take out again. */
  except: string[];
}

const MACHINE_FOLDERS = ['node_modules', '.nx'];

/** The globs of an image's `inputs` option. */
export function inputGlobs({ options: { inputs = [] } }: Image): InputGlob[] {
  const except = inputs.filter((text) => text.startsWith('!')).map((text) => tidy(text.slice(1)));
  return inputs
    .filter((text) => !text.startsWith('!'))
    .map((text) => tidy(text) || '**')
    .map((glob) => ({ glob, base: picomatch.scan(glob, { unescape: true }).base, except }));
}

/** The files on disk that a glob matches, git-ignored ones included. A folder stands for all that it holds. */
export function filesMatching({ glob, base, except }: InputGlob, tree: FileTree): string[] {
  const orBelow = (text: string): string[] => (text === '' ? [] : [text, `${text}/**`]);
  const skips = (folder: string): boolean =>
    folder !== base && MACHINE_FOLDERS.includes(baseName(folder)) && !glob.includes(baseName(folder));
  // A plain path stands for itself, whatever characters it holds.
  const literal = [...tree.walk(glob, skips)];
  const paths = literal.length > 0 ? literal : [...tree.walk(base, skips)].filter(globTest(orBelow(glob)));
  const isExcepted = globTest(except.flatMap(orBelow));
  return paths.filter((path) => !isExcepted(path));
}
