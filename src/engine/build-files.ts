import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { BuildJob } from './backend.js';
import type { BuildContext } from './builder.js';

/** Writes the Dockerfile, and beside it the ignore file that BuildKit prefers to the context's own. */
export function writeBuildFiles(
  { folder, request }: BuildJob,
  text: string,
): { dockerfile: string; ignoreFile: string } {
  const dockerfile = join(folder, 'Dockerfile');
  const ignoreFile = `${dockerfile}.dockerignore`;
  writeFileSync(dockerfile, text);
  writeFileSync(ignoreFile, ignoreText(request.context));
  return { dockerfile, ignoreFile };
}

/** The last rule that matches decides, so no `!` rule of the user's brings back an omitted folder. */
function ignoreText({ ignore, omit }: BuildContext): string {
  // Never empty, or BuildKit falls back to the context's own file.
  return ['# Made by lerna-docker', ignore, ...omit.map(literalPattern), ''].join('\n');
}

/**
 * Engines turn a pattern into a regular expression, and the older ones escape little of it, so more is quoted here than
 * the documented syntax calls for. Brackets do so on Windows too, where a backslash separates folders.
 */
function literalPattern(path: string): string {
  return path
    .replace(/[[+(){}|]|^[!#]|^ | $/g, '[$&]')
    .replace(process.platform === 'win32' ? /[*?]/g : /[*?\\^]/g, '\\$&')
    .replace(/[\n\r\t]/g, '[^ -~]');
}
