import { splitWords } from '../dockerfile/words.js';
import { messageOf, UsageError } from '../errors/failure.js';
import { expandGlob } from '../files/expand.js';
import { main } from './main.js';

/** The GitHub Action's entry. The runner hands `with:` over as INPUT_ variables, and runs no shell. */
void main(() => {
  const input = (name: string): string | undefined => process.env[`INPUT_${name}`]?.trim() || undefined;
  const folder = input('WORKING_DIRECTORY');
  try {
    if (folder !== undefined) process.chdir(folder);
  } catch (error) {
    throw new UsageError(`Cannot use the working_directory ${folder ?? ''}: ${messageOf(error)}`);
  }
  const words = (name: string): string[] =>
    splitWords(input(name) ?? '', '\\').map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
  const from = words('FROM').flatMap((pattern) => {
    const files = expandGlob(process.cwd(), '', pattern);
    return (files.length > 0 ? files : [pattern]).map((file) => `--from=${file}`);
  });
  const flags = ['ONLY', 'SHARD', 'AS', 'VERSIONING', 'COPY_TO', 'ONLY_PLATFORM'].flatMap((name) => {
    const value = input(name);
    return value === undefined ? [] : `--${name.toLowerCase().replace('_', '-')}=${value}`;
  });
  return [...words('COMMAND'), ...flags, ...from, ...words('ARGS')];
});
