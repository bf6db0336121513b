import { CONFIG_FILE, CONFIG_SCHEMA } from '../../../config/config-file.js';
import type { Options } from '../../../config/options.js';
import { isObject } from '../../../files/json.js';
import { setJson } from '../../tree/json-file.js';
import { textOf } from '../../tree/text-file.js';
import type { Tree } from '../../tree/tree.js';

const WIDTH = 110;

/** Adds options to lerna-docker.json, and leaves all that it holds as it is. */
export function addToConfig(tree: Tree, { images = {}, ...rest }: Options): void {
  const isNew = !textOf(tree, CONFIG_FILE)?.trim();
  if (isNew) {
    const { ignorePackages, ignoreFiles, ...first } = rest;
    const all = {
      $schema: CONFIG_SCHEMA,
      ...first,
      ...(Object.keys(images).length > 0 && { images }),
      ignorePackages,
      ignoreFiles,
    };
    tree.write(CONFIG_FILE, `${laidOut(JSON.parse(JSON.stringify(all)), '', WIDTH)}\n`);
    return;
  }
  for (const [name, value] of Object.entries(rest)) setJson(tree, CONFIG_FILE, [name], value);
  for (const [name, entry] of Object.entries(images)) setJson(tree, CONFIG_FILE, ['images', name], entry);
}

/** JSON with each value on one line if it fits there. `used` is how much of the line lies before it. */
function laidOut(value: unknown, margin: string, used: number): string {
  const isList = Array.isArray(value);
  if (!isList && !isObject(value)) return JSON.stringify(value);
  const entries = Object.entries(value).map(
    ([key, item]) => [isList ? '' : `${JSON.stringify(key)}: `, item] as const,
  );
  const items = (inner: string, before: (key: string) => number): string[] =>
    entries.map(([key, item]) => key + laidOut(item, inner, before(key)));
  const line = items('', () => -Infinity).join(', ');
  if (used + line.length + 5 <= WIDTH) return isList ? `[${line}]` : `{ ${line} }`;
  const inner = `${margin}  `;
  const lines = items(inner, (key) => inner.length + key.length + (key === '"images": ' ? WIDTH : 0));
  return `${isList ? '[' : '{'}\n${lines.map((each) => inner + each).join(',\n')}\n${margin}${isList ? ']' : '}'}`;
}
