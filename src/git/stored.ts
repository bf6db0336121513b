import { type Checkout, tryGit } from './run.js';

/** A file's text as git stores it in the index or in `HEAD`; nothing where it has none. */
export async function storedText(
  checkout: Checkout,
  path: string,
  where: 'index' | 'HEAD',
): Promise<string | undefined> {
  const { status, stdout } = await tryGit(checkout, [
    'cat-file',
    'blob',
    `${where === 'HEAD' ? where : ''}:./${path}`,
  ]);
  return status === 0 ? stdout : undefined;
}
