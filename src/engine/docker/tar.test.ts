import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, readlinkSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { makeScratch } from '../../files/scratch.js';
import { run } from '../program.js';
import { tarOf } from './tar.js';

function scratch() {
  const { path, remove } = makeScratch();
  onTestFinished(remove);
  return path;
}

test('tar reads back names, links and sizes on both sides of each limit', async () => {
  const [from, to] = [scratch(), scratch()];
  // 990 to 992 bytes take a pax record's length from three digits to four.
  const names = [99, 100, 101, 989, 990, 991, 992].map((length) =>
    `é${'x'.repeat(length - 2)}`.replace(/(x{200})x/g, '$1/'),
  );
  const sizes = [0, 1, 511, 512, 513, 256 * 1024, 700_000];
  const contents = sizes.map((size) => Buffer.alloc(size, 'abc'));
  contents.forEach((content, index) => writeFileSync(join(from, `${index}`), content));
  symlinkSync(names[3], join(from, 'link'));
  mkdirSync(join(from, 'empty'));
  const entries = [
    ...names.map((path, index) => ({ path, source: join(from, `${index}`) })),
    ...['link', 'empty'].map((path) => ({ path, source: join(from, path) })),
    { path: 'empty/text', text: '✓' },
  ];

  execFileSync('tar', ['-xf', '-', '-C', to], { input: await buffer(tarOf(entries)) });

  expect(names.filter((name, index) => !readFileSync(join(to, name)).equals(contents[index]))).toEqual([]);
  expect([readlinkSync(join(to, 'link')), readFileSync(join(to, 'empty/text'), 'utf8')]).toEqual([
    names[3],
    '✓',
  ]);
});

test('a file that shrinks fails the build, though the engine would take what it got', async () => {
  const source = join(scratch(), 'large');
  writeFileSync(source, Buffer.alloc(1_000_000));
  const input = tarOf([{ path: 'large', source }]);
  truncateSync(source);
  const program = { name: process.execPath, cwd: '.', env: {} };
  const options = { failure: 'Cannot build api', input, onLine() {} };
  await expect(run(program, ['-e', 'process.stdin.resume()'], options)).rejects.toThrow(
    /^Cannot build api: .* shrank/,
  );
});
