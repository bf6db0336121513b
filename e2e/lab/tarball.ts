import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { keepFolder, makeFolder } from './kept.js';
import { run } from './run.js';

let packed: Promise<string> | undefined;

/** The package as it would be published, packed once a process; or the file that `LAB_TARBALL` names. */
export function packedTarball(): Promise<string> {
  const given = process.env.LAB_TARBALL;
  return (packed ??= given ? Promise.resolve(resolve(given)) : pack());
}

async function pack(): Promise<string> {
  const dir = makeFolder();
  keepFolder(dir);
  await run('npm', ['pack', '--ignore-scripts=false', '--pack-destination', dir], {
    cwd: join(__dirname, '../..'),
    env: { ...process.env, NX_DAEMON: 'false' },
  });
  return join(dir, ...readdirSync(dir));
}
