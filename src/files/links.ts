import { readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { statsOf } from './expand.js';
import { isWithin, joinPath, parentOf } from './paths.js';

const MOST_LINKS = 255;

/**
 * Where a path in a build context leads. As for an engine, the context is the whole file system: a link to `/a` leads to
 * the context's `a`, and none leads out. The links on the way are added to `links`.
 */
export function resolveWithin(root: string, context: string, path: string, links: Set<string>): string {
  if (!isWithin(context, path)) return path;
  const names = (context === '' ? path : path.slice(context.length)).split('/');
  let at = context;
  let followed = 0;
  for (let name = names.shift(); name !== undefined; name = names.shift()) {
    if (name === '..') at = at === context ? at : parentOf(at);
    if (['', '.', '..'].includes(name)) continue;
    const next = joinPath(at, name);
    if (followed === MOST_LINKS || !statsOf(join(root, next))?.isSymbolicLink()) {
      at = next;
      continue;
    }
    followed++;
    links.add(next);
    const target = readlinkSync(join(root, next));
    if (target.startsWith('/')) at = context;
    names.unshift(...target.split('/'));
  }
  return at;
}
