import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import type { BaseResult } from '../src/release/base.js';
import type { PromoteResult } from '../src/release/promote.js';
import { errorReply, immutableTags } from './lab/proxy.js';
import {
  builtIn,
  DAY,
  fieldOf,
  manifestUrl,
  nameOf,
  proxied,
  rc,
  source,
  workspace,
} from './release.fixture.js';
import type { Repo } from './workspaces/repo.js';
import { services } from './workspaces/services.js';

const EMPTY_TREE = '4b825dc642cb6eb9a060e54bf8d69288fbee4904';

describe.concurrent('a rerun of an old pipeline', () => {
  test('releases nothing in a full or a depth-1 clone, warns where it cannot tell, and yields to --force', async () => {
    const origin = await workspace(['a']);
    for (let count = 0; count < 12; count++) await origin.git('commit', '--allow-empty', '--message=Before');
    const old = await origin.json();
    await origin.git('branch', 'old');
    await origin.edit(source('a'));
    await origin.git('branch', 'unbuilt');
    for (let count = 0; count < 3; count++) await origin.commit();
    await origin.edit(source('a'));
    const newest = await origin.json();
    const heldBack = {
      version: null,
      skipped: expect.stringContaining(`${rc(1)} is of a later commit`),
      images: [{ outcome: 'unchanged', version: rc(1), digest: fieldOf(newest, 'digest').a }],
    };

    expect(await (await origin.clone('--branch=old')).json()).toMatchObject(heldBack);
    const shallow = await origin.clone('--branch=old', '--depth=1', '--no-tags');
    expect(await shallow.json()).toMatchObject(heldBack);
    expect(await shallow.git('rev-parse', '--is-shallow-repository')).toBe('true');
    const unbuilt = await (await origin.clone('--branch=unbuilt', '--depth=1')).cli();
    expect(unbuilt).toMatchObject({ status: 0, stdout: expect.stringContaining('--force') });
    expect(builtIn(unbuilt)).toEqual([]);
    expect(await origin.versions('a')).toEqual([rc(0), rc(1)]);

    const cutOff = await origin.clone('--branch=old', '--depth=1');
    await cutOff.git('remote', 'remove', 'origin');
    expect(await cutOff.json(['plan'])).toMatchObject({
      version: rc(2),
      warnings: [expect.stringContaining('Cannot tell')],
    });
    expect(await shallow.json(['--force'])).toMatchObject({ version: rc(2), commit: old.commit });
  });

  test('is told from a revert in a depth-1 clone', async () => {
    const origin = await workspace(['a']);
    const original = origin.read(source('a'));
    await origin.json();
    await origin.edit(source('a'));
    await origin.json();
    for (let count = 0; count < 10; count++) await origin.git('commit', '--allow-empty', '--message=Between');
    await origin.commit({ [source('a')]: original });
    expect(await (await origin.clone('--depth=1')).json()).toMatchObject({
      version: rc(2),
      images: [{ outcome: 'retag' }],
      warnings: [],
    });
  });
});

describe.concurrent('base', () => {
  test('is the empty tree at first, and then the released commit, fetched where the clone lacks it', async () => {
    const origin = await workspace(['a']);
    expect(await origin.cli(['base'])).toMatchObject({ status: 0, stdout: `${EMPTY_TREE}\n` });
    const { commit } = await origin.json(['--git-tag', 'none']);
    await origin.edit(source('a'));
    const [shallow, cutOff] = [await origin.clone('--depth=1'), await origin.clone('--depth=1')];
    expect((await shallow.cli(['base'])).stdout).toBe(`${commit}\n`);
    expect(await shallow.git('diff', '--name-only', commit)).toBe(source('a'));
    await cutOff.git('remote', 'remove', 'origin');
    expect(await cutOff.json<BaseResult>(['base'])).toMatchObject({
      base: EMPTY_TREE,
      warnings: [expect.stringContaining('cannot be fetched')],
    });
  });

  test('hides no revert of an image that an unfinished release has versioned', async (context) => {
    const repo = await workspace(['a', 'b']);
    const original = repo.read(source('a'));
    const { commit } = await repo.json();
    await repo.edit(source('a'), source('b'));
    const proxy = await proxied(repo, context);
    proxy.intercept = (request) =>
      nameOf(request) === 'PUT b version' ? errorReply(403, 'DENIED') : undefined;
    expect((await repo.cli()).status).toBe(1);
    expect(await repo.json(['base'])).toMatchObject({ base: commit });
    await repo.commit({ [source('a')]: original });
    expect(await repo.json(['base'])).toMatchObject({ base: EMPTY_TREE });
  });
});

/** Tags an index of one image, as a build for several platforms would leave it. */
async function pushIndex(repo: Repo, image: string, of: string, tag: string): Promise<string> {
  const accept =
    'application/vnd.docker.distribution.manifest.v2+json,application/vnd.oci.image.manifest.v1+json';
  const { headers } = await fetch(manifestUrl(repo, image, of), { method: 'HEAD', headers: { accept } });
  const mediaType = 'application/vnd.oci.image.index.v1+json';
  const entry = {
    mediaType: headers.get('content-type'),
    digest: headers.get('docker-content-digest'),
    size: Number(headers.get('content-length')),
    platform: { os: 'linux', architecture: 'arm64' },
  };
  const body = JSON.stringify({ schemaVersion: 2, mediaType, manifests: [entry] }, undefined, 5);
  await fetch(manifestUrl(repo, image, tag), { method: 'PUT', headers: { 'content-type': mediaType }, body });
  return `sha256:${createHash('sha256').update(body).digest('hex')}`;
}

describe.concurrent('promote', () => {
  test('keeps the digests of manifests and indexes as they stood, and never repoints a version', async (context) => {
    const repo = await workspace(['a', 'b']);
    const proxy = await proxied(repo, context);
    proxy.quirks.push(immutableTags());
    const { a: manifest } = fieldOf(await repo.json(), 'digest');
    const index = await pushIndex(repo, 'b', rc(0), rc(1));
    await repo.commit({ ...services('c'), [source('a')]: 'later' });
    await repo.json();
    const production = `${DAY}-prod.0`;

    await repo.json(['promote', rc(1), production, '--dry-run']);
    expect(await repo.tags('a')).not.toContain(production);
    proxy.requests.length = 0;
    expect(await repo.json<PromoteResult>(['promote', rc(1), production])).toMatchObject({
      images: [
        { name: 'a', from: rc(0), digest: manifest },
        { name: 'b', from: rc(1), digest: index },
      ],
      warnings: [expect.stringContaining('c had no image')],
    });
    expect(proxy.requests.map(nameOf).filter((name) => name.startsWith('engine'))).toEqual([]);
    await repo.json(['promote', rc(1), production]);

    proxy.quirks.length = 0;
    const refused = await repo.cli(['promote', rc(2), production]);
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('A version is never moved') });
    const promoted = await Promise.all(['a', 'b', 'c'].map((name) => repo.digest(name, production)));
    expect(promoted).toEqual([manifest, index, undefined]);
  });

  test('moves a tag that is no version, and refuses what it cannot do', async () => {
    const repo = await workspace(['a']);
    await repo.json();
    await repo.commit({ ...services('b'), [source('a')]: 'later' });
    await repo.json(['--only', 'a']);
    for (const version of [rc(1), rc(0)]) {
      await repo.json(['promote', version, 'stable']);
      expect(await repo.digest('a', 'stable')).toBe(await repo.digest('a', version));
    }
    expect(await repo.cli(['promote', rc(2), 'stable'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('no image has that version'),
    });
    expect(await repo.cli(['promote', rc(0), 'stable', '--only', 'b'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('none of the chosen'),
    });
    expect((await repo.cli(['promote', rc(0), 'claim-1'])).status).toBe(2);
  });
});
