import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeRepo, services } from './workspaces/services.js';

/** Makes a fault of a kind that lerna-docker does not expect. */
const SABOTAGE = "Array.prototype.toReversed = () => { throw new TypeError('sabotage'); };";

test('the package brings no other, and holds the licence of each that it bundles', async () => {
  const modules = join((await makeRepo({})).installed, 'node_modules');
  expect(readdirSync(modules).filter((name) => !name.startsWith('.') && name !== '@nx')).toEqual([
    'lerna-docker',
  ]);
  const dist = join(modules, 'lerna-docker/dist');
  const maps = readdirSync(dist, { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.js.map'),
  );
  const sources = maps.flatMap((name) => JSON.parse(readFileSync(join(dist, name), 'utf8')).sources);
  const bundled = new Set(
    sources.flatMap((path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []),
  );
  const licences = readFileSync(join(dist, 'THIRD-PARTY-LICENSES.txt'), 'utf8');
  expect(bundled).toContain('execa');
  expect([...bundled].filter((name) => !licences.includes(`Name: ${name}\n`))).toEqual([]);
});

test('a stack trace names the source file and its line, from the command and from a script', async () => {
  const repo = await makeRepo(services('a'));
  repo.write({ '.git/sabotage.cjs': SABOTAGE });
  const env = { NODE_OPTIONS: `--require ${join(repo.dir, '.git/sabotage.cjs')}` };
  const source = readFileSync(join(__dirname, '../src/images/patterns.ts'), 'utf8').split('\n');
  const frame = `src/images/patterns.ts:${source.findIndex((line) => line.includes('toReversed')) + 1}:`;
  const script = `require(${JSON.stringify(join(repo.installed, 'node_modules/lerna-docker'))}).plan().catch((error) => console.error(error.stack))`;

  for (const { stderr } of [
    await repo.cli(['plan'], { env }),
    await repo.start(process.execPath, ['-e', script], { env }).ended,
  ]) {
    expect(stderr).toContain(frame);
    expect(stderr).not.toContain('/dist/');
  }
});
