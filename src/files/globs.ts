import picomatch from 'picomatch';
import { tidy } from './paths.js';

export type PathTest = (path: string) => boolean;

export function globTest(globs: readonly string[]): PathTest {
  if (globs.length === 0) return () => false;
  const test = picomatch([...globs], { dot: true });
  return (path) => path !== '' && test(path);
}

/** A test for an option's list of globs. A folder stands for all that it holds, and a glob with `!` takes matches back. */
export function optionTest(globs: readonly string[] = []): PathTest {
  if (globs.length === 0) return () => false;
  const testOf = (some: string[]): PathTest =>
    globTest(some.map((glob) => tidy(glob) || '**').flatMap((glob) => [glob, `${glob}/**`]));
  const matches = testOf(globs.filter((glob) => !glob.startsWith('!')));
  const excepted = testOf(globs.filter((glob) => /^!./.test(glob)).map((glob) => glob.slice(1)));
  return (path) => matches(path) && !excepted(path);
}
