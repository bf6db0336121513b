import semver from 'semver';
import { objectOf } from '../../files/json.js';
import { joinPath } from '../../files/paths.js';
import { jsonOf, textOf } from '../tree/text-file.js';
import type { Tree } from '../tree/tree.js';

/**
 * The version part of a Node image's tag. The project's files come before the root's, and a pinned version before
 * `engines`, unless that rules it out. `running` decides among the versions that a range allows: it is the one that
 * the code is known to work on.
 */
export function detectNodeVersion(tree: Tree, projectRoot: string, running: string): string {
  const folders = [projectRoot, ''];
  const manifests = folders.map((folder) => jsonOf(tree, joinPath(folder, 'package.json')));
  const range = manifests
    .map((manifest) => objectOf(manifest?.engines).node)
    .find((node): node is string => typeof node === 'string' && semver.validRange(node) !== null);
  const pin = folders
    .flatMap((folder, at) => [
      ...['.nvmrc', '.node-version'].map((file) => textOf(tree, joinPath(folder, file))),
      objectOf(manifests[at]?.volta).node,
    ])
    .map(tagOf)
    .find((tag) => tag && (!range || !/^\d/.test(tag) || semver.intersects(tag, range)));
  return pin ?? tagWithin(range ?? '*', running);
}

function tagOf(text: unknown): string | undefined {
  if (typeof text !== 'string') return undefined;
  const pin = text.replace(/#.*/g, '').trim().toLowerCase();
  if (pin === 'lts/*') return 'lts';
  if (pin === 'node' || pin === 'stable') return 'current';
  return /^lts\/([a-z]+)$/.exec(pin)?.[1] ?? /^v?(\d+(?:\.\d+){0,2})(?:\.x)*$/.exec(pin)?.[1];
}

/** A tag such as `22` or `22.11` names the newest release below it, so that is what the range has to allow. */
function tagWithin(range: string, running: string): string {
  const chosen = semver.satisfies(running, range) ? running : (semver.minVersion(range) ?? running);
  const { major, minor, version } = new semver.SemVer(chosen);
  if (semver.satisfies(`${major}.999.0`, range)) return `${major}`;
  return semver.satisfies(`${major}.${minor}.999`, range) ? `${major}.${minor}` : version;
}
