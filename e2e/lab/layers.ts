import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { CACHE } from './debian.js';
import { makeFolder } from './kept.js';
import { run } from './run.js';
import { findProgram, unpackTool } from './tools.js';

export const CA_BUNDLE = '/etc/ssl/certs/ca-certificates.crt';

/**
 * Gives the path of a gzipped layer that holds what `fill` puts under `root`. It is kept between runs, until this
 * file or one of `sources` changes.
 */
export async function makeLayer(
  name: string,
  sources: string[],
  fill: (root: string) => Promise<void>,
): Promise<string> {
  const stamps = [__filename, ...sources].map((path) => `${path} ${fs.statSync(path).mtimeMs}`);
  const layer = join(CACHE, `${name}-${createHash('sha256').update(stamps.join()).digest('hex')}.tgz`);
  if (fs.existsSync(layer)) return layer;
  const root = makeFolder();
  try {
    await fill(root);
    fs.mkdirSync(CACHE, { recursive: true });
    const partial = `${layer}.${process.pid}`;
    await run('tar', [
      '--numeric-owner',
      '-I',
      'gzip -1',
      '-cf',
      partial,
      '-C',
      root,
      ...fs.readdirSync(root),
    ]);
    fs.renameSync(partial, layer);
  } finally {
    fs.rmSync(root, { recursive: true });
  }
  return layer;
}

/** Copies one of this machine's programs to `path` under `root`, with the libraries that it loads. */
export async function copyProgram(program: string, root: string, path: string = program): Promise<void> {
  // ldd fails for a static program.
  const libraries = (await run('ldd', [program]).catch(() => '')).match(/\/\S+(?= \(0x)/g) ?? [];
  for (const library of libraries) fs.copyFileSync(library, place(root, library));
  fs.copyFileSync(program, place(root, path));
}

export async function busyboxLayer(): Promise<string> {
  const { program: busybox } = await unpackTool('busybox');
  return makeLayer('busybox', [busybox], async (root) => {
    await copyProgram(busybox, root, '/bin/busybox');
    const applets = (await run(busybox, ['--list'])).split('\n').filter((applet) => applet !== 'busybox');
    for (const applet of applets) fs.symlinkSync('busybox', place(root, `/bin/${applet}`));
    fs.symlinkSync('/bin/busybox', place(root, '/usr/bin/env'));
    writeAccounts(root, { root: 0, nobody: 65534 });
    for (const folder of ['root', 'tmp']) fs.mkdirSync(join(root, folder));
    fs.chmodSync(join(root, 'tmp'), 0o1777);
  });
}

/** Node, npm and the `node` user, where the official image has them. */
export function nodeLayer(): Promise<string> {
  const npm = join(fs.realpathSync(findProgram('npm') ?? 'npm'), '../..');
  const bundles = [CA_BUNDLE, process.env.NODE_EXTRA_CA_CERTS ?? ''].filter((path) => fs.existsSync(path));
  return makeLayer('node', [process.execPath, npm, ...bundles], async (root) => {
    await copyProgram(process.execPath, root, '/usr/local/bin/node');
    // Node does without these parts of glibc, but pnpm 12 and the native parts of Nx, Next.js and Vite load them.
    const libc = /\/\S+(?=\/libc\.so\.6 )/.exec(await run('ldd', [process.execPath]))?.[0];
    for (const name of libc ? ['librt.so.1', 'libutil.so.1', 'libresolv.so.2'] : []) {
      fs.copyFileSync(`${libc}/${name}`, place(root, `${libc}/${name}`));
    }
    fs.cpSync(npm, place(root, '/usr/local/lib/node_modules/npm'), { recursive: true, dereference: true });
    for (const bin of ['npm', 'npx']) {
      fs.symlinkSync(`../lib/node_modules/npm/bin/${bin}-cli.js`, place(root, `/usr/local/bin/${bin}`));
    }
    const certificates = bundles.map((path) => fs.readFileSync(path, 'utf8'));
    fs.writeFileSync(
      place(root, CA_BUNDLE),
      (bundles.length > 0 ? certificates : rootCertificates).join('\n'),
    );
    writeAccounts(root, { root: 0, node: 1000, nobody: 65534 });
    fs.mkdirSync(place(root, '/home/node'));
    fs.chownSync(join(root, 'home/node'), 1000, 1000);
  });
}

function writeAccounts(root: string, ids: Record<string, number>): void {
  const accounts = Object.entries(ids);
  const home = (name: string): string => (name === 'root' ? '/root' : `/home/${name}`);
  const users = accounts.map(([name, id]) => `${name}:x:${id}:${id}::${home(name)}:/bin/sh\n`);
  fs.writeFileSync(place(root, '/etc/passwd'), users.join(''));
  fs.writeFileSync(place(root, '/etc/group'), accounts.map(([name, id]) => `${name}:x:${id}:\n`).join(''));
}

/** `path` under `root`, with its folder made. */
function place(root: string, path: string): string {
  fs.mkdirSync(dirname(join(root, path)), { recursive: true });
  return join(root, path);
}
