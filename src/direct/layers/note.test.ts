import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { MEGABYTE } from '../../files/text.js';
import { readContext } from '../files/context.js';
import { FileDigests } from './file-digests.js';
import { findLayer, noteOf, outlineOf } from './note.js';
import { tarOf } from './tar.js';

const GZIP = 'application/vnd.oci.image.layer.v1.tar+gzip';
const layer = (diffId, mediaType = GZIP) => ({ diffId, descriptor: { mediaType, digest: diffId, size: 1 } });

function packedFolder() {
  const directory = mkdtempSync(join(tmpdir(), 'note-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const sh = (script) => execFileSync('sh', ['-ec', script], { cwd: directory });
  writeFileSync(join(directory, 'large'), Buffer.alloc(5 * MEGABYTE + 1, 'text'));
  sh('mkdir d; echo 1 > a; echo 2 > b; echo 2 > c; touch empty; ln a hard; ln -s a link');
  const outline = (mtime = new Date(0)) => outlineOf(readContext({ directory, ignore: '', omit: [] }), mtime);
  const [first, digests] = [outline(), []];
  Array.from(tarOf(first.entries, first.mtime, (digest) => digests.push(digest)));
  const image = {
    history: [{}, { comment: noteOf(first, digests, 'ours') }],
    layers: [layer('base'), layer('ours')],
  };
  const reader = new FileDigests();
  const find = async (now = outline(), earlier = image) =>
    (await findLayer(earlier, now, () => reader.of(now.files, () => undefined)))?.diffId;
  return { sh, outline, image, find };
}

it.each(['touch a large', 'cp b new; mv new b'])('finds the layer after: %s', async (script) => {
  const { sh, find } = packedFolder();
  sh(script);
  expect(await find()).toBe('ours');
});

it.each([
  'echo 3 > b',
  'cp -p b old; echo 3 > b; touch -r old b; rm old',
  'echo 2 > a; echo 1 > b',
  'printf x | dd of=large bs=1 seek=5242880 conv=notrunc status=none',
  'echo >> empty',
  'chmod +x b',
  'chmod 700 d',
  'mv b bb',
  'mv c d',
  'rm empty',
  'rm empty; mkdir empty',
  'ln -sf b link',
  'ln -f b c',
  'rm hard; cp a hard',
])('finds no layer after: %s', async (script) => {
  const { sh, find } = packedFolder();
  expect(await find()).toBe('ours');
  sh(script);
  expect(await find()).toBeUndefined();
});

it('finds no layer for another time or owner', async () => {
  const { outline, find } = packedFolder();
  expect(await find(outline(new Date(1000)))).toBeUndefined();
  for (const owner of [{ uid: 1 }, { gid: 1 }]) {
    const entries = new Map(outline().entries.map(({ path, entry }) => [path, entry]));
    expect(await find(outlineOf({ entries }, new Date(0)))).toBe('ours');
    Object.assign(entries.get('b'), owner);
    expect(await find(outlineOf({ entries }, new Date(0)))).toBeUndefined();
  }
});

it('takes only the layer that a note names, and only as gzip', async () => {
  const { outline, image, find } = packedFolder();
  const among = (...layers) => find(outline(), { ...image, layers });
  expect(await among(layer('ours'), layer('added'))).toBe('ours');
  expect(await among(layer('base'), layer('squashed'))).toBeUndefined();
  expect(await among(layer('ours', GZIP.replace('gzip', 'zstd')))).toBeUndefined();
});

it('reads no file for an image that has no such note', async () => {
  const earlier = { history: [{ comment: 'lerna-docker' }], layers: [layer('ours')] };
  expect(await findLayer(earlier, packedFolder().outline(), () => expect.unreachable())).toBeUndefined();
});
