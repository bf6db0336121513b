import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { platformArguments } from '../../src/dockerfile/platform.js';
import { nxJson, Sandbox } from '../../src/workspace/sandbox.fixture.js';
import { lab } from '../lab/current.js';
import { run } from '../lab/index.js';

/** Each holds its own path, so that it can be told wherever it lands. */
const PATHS = [
  ...['a.txt', 'b.log', '.hidden', 'with space.txt', 'é.txt', '😀.txt', 'a+b.txt', '#hash', '{a,b}.txt'],
  ...['src/a.txt', 'src/b.log', 'src/.hidden', 'src/deep/a.txt', 'src/deep/keep/b.log', 'src-old/a.txt'],
  ...['app/(shop)/a.txt', 'app/shop/a.txt', 'app/[id]/a.txt', 'app/i/a.txt'],
];

/** The files that we count, and those that `docker build` itself puts into the image. */
async function compare(env: NodeJS.ProcessEnv, lines: string, ignore: string): Promise<[string[], string[]]> {
  const box = new Sandbox({
    ...Object.fromEntries(PATHS.map((path) => [`context/${path}`, `@${path}\n`])),
    'context/.dockerignore': `${ignore}\n.dockerignore\n!always`,
    'context/always': '',
    'nx.json': nxJson({ images: { it: { project: null, dockerfile: 'Dockerfile', context: 'context' } } }),
    Dockerfile: `FROM scratch\nWORKDIR /out\n${lines}\nCOPY always /\n`,
  });
  const counted = (await box.listing()).it!.files.map((path) => path.replace('context/', ''));
  const name = `reading-${randomUUID()}`;
  const tar = join(box.dir, 'image.tar');
  await run('docker', ['build', '--tag', name, '--file', 'Dockerfile', 'context'], { env, cwd: box.dir });
  await run('docker', ['export', '--output', tar, await run('docker', ['create', name, 'none'], { env })], {
    env,
  });
  const held = (await run('tar', ['-xOf', tar, 'out'])).split('\n').filter(Boolean);
  return [
    counted.filter((path) => PATHS.includes(path)).sort(),
    [...new Set(held.map((line) => line.slice(1)))].sort(),
  ];
}

describe.each([
  ['the legacy builder', () => ({ ...lab.env, DOCKER_BUILDKIT: '0' })],
  ['BuildKit', () => lab.env],
])('what counts is what %s puts into an image', (_, env) => {
  it.each([
    ['globs and dot files', 'COPY *.txt .h* 1/\nCOPY src/?.l[a-o]g 2/\nCOPY s*/de*/k* 3/', ''],
    [
      'odd names',
      'COPY ["with space.txt", "{a,b}.txt", "1/"]\nCOPY app/(shop) 2/\nCOPY app/[[]id] 3/\nCOPY src/../b.log /a+b.txt 4/',
      '',
    ],
    ['a class where a bracket was meant', 'COPY app/[id] 1/', ''],
    [
      'variables',
      'ARG A=src\nENV B=${A}/deep C="a.txt"\ncopy ${B:-none}/keep 1/\nCOPY ${D:-src-old}/$C ${A:+b.log} 2/',
      '',
    ],
    ['continuations', 'ENV A=b\\\\\nCOPY a.txt \\\n# b.log\n\n  .hidden 1/', ''],
    [
      'a stage and its trigger',
      'COPY b.log 1/\nONBUILD COPY src/deep 2/\nFROM scratch AS a\nCOPY é.txt /x/\nFROM scratch\nCOPY --from=0 /out/1 /out/\nCOPY --from=A /x /out/',
      '',
    ],
    ['rules at the root alone', 'COPY . .', '*.log\n/.hidden\n  src/deep/ \n#hash\n./app/../a.txt'],
    ['rules at any depth', 'COPY . .', '**/*.log\n**/.hidden\napp/**/a.txt\n?.txt'],
    ['exceptions', 'COPY . .', '*\n!src\nsrc/deep\n!src/deep/keep\n!app/\\[id\\]\n! *.txt\nwith*'],
  ])('for %s', async (_, lines, ignore) => {
    const [counted, held] = await compare(env(), lines, ignore);
    expect(held).not.toEqual([]);
    expect(counted).toEqual(held);
  });

  it('or more, for random rules: an engine may pass over an exception below an excluded folder', async () => {
    const segment = fc.constantFrom(
      '*',
      '**',
      'src',
      'src*',
      'deep',
      'keep',
      'app',
      '*.txt',
      '[ab].*',
      '.*',
      '?',
    );
    const rule = fc
      .tuple(fc.constantFrom('', '', '!'), fc.array(segment, { minLength: 1, maxLength: 3 }))
      .map(([mark, segments]) => mark + segments.join('/'));
    for (const rules of fc.sample(fc.array(rule, { minLength: 3, maxLength: 6 }), { seed: 5, numRuns: 6 })) {
      const [counted, held] = await compare(env(), 'COPY . .', rules.join('\n'));
      expect(counted, rules.join(' ')).toEqual(expect.arrayContaining(held));
      if (!rules.some((text) => text.startsWith('!'))) expect(counted, rules.join(' ')).toEqual(held);
    }
  });
});

it('counts what the legacy builder takes for ** within a name, for which BuildKit takes nothing', async () => {
  const lines = 'COPY src/b.log 1/\nCOPY src/**.txt 2/';
  const both = ['src/a.txt', 'src/b.log'];
  expect(await compare({ ...lab.env, DOCKER_BUILDKIT: '0' }, lines, '')).toEqual([both, both]);
  expect(await compare(lab.env, lines, '')).toEqual([both, ['src/b.log']]);
});

it.each([
  ['a backslash before a letter', 'COPY . .', '**\\ta*\n\\w.log\n[[:upper:]]*\n[^a]*.hidden'],
  ['one code point for a question mark', 'COPY ?.txt 1/', ''],
  ['a class that matches a slash', 'COPY src[^x]a.txt 1/', ''],
  [
    'substitutions',
    'ARG A=x/src/a.js B=b-log\nCOPY ${A#*/}* ${B/-/.} 1/\nARG C=src/deep/a.js\nCOPY ${C%.*}.txt ${C%%/*}/.h* 2/',
    '',
  ],
  [
    'a heredoc that a space opens',
    'COPY a.txt 1/\nFROM scratch AS unused\nRUN cat << END\nFROM a\nEND\nFROM scratch\nCOPY --from=0 /out /out',
    '',
  ],
  ['a variable in the name of another', 'ARG N=A\nENV $N=src\nCOPY $A/a.txt 1/', ''],
])('counts what BuildKit takes for %s', async (_, lines, ignore) => {
  const [counted, held] = await compare(lab.env, lines, ignore);
  expect(held).not.toEqual([]);
  expect(counted).toEqual(held);
});

it.each([
  'linux/arm64/v8',
  'linux/aarch64',
  'linux/arm',
  'linux/armel',
  'Linux/x86_64',
  'linux/amd64/v1',
  'linux/amd64/v3',
  'linux/i386',
  'arm64',
  'linux/arm/5',
])('gives the arguments of %s as BuildKit does', async (platform) => {
  const expected = platformArguments('TARGET', platform);
  const names = Object.keys(expected);
  const box = new Sandbox({
    Dockerfile: `FROM scratch\nARG ${names.join(' ')}\nCOPY <<END /told\n${names.map((name) => `$${name}`).join()}\nEND\n`,
  });
  await run('docker', ['buildx', 'build', `--platform=${platform}`, '--output=out', '.'], {
    env: lab.env,
    cwd: box.dir,
  });
  expect(readFileSync(join(box.dir, 'out/told'), 'utf8').trim()).toBe(Object.values(expected).join());
});

it('reads parentheses, a plus and a leading ** in rules as the current client does', async () => {
  const [counted, held] = await compare(lab.env, 'COPY . .', 'app/(shop)\na+b.*\n**.log\n{a,b}.txt');
  expect(held).not.toContain('src/b.log');
  expect(counted).toEqual(held);
});
