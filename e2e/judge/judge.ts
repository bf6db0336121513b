import { mkdtempSync, readdirSync, readFileSync, readlinkSync, rmSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { Sandbox } from '../../src/workspace/sandbox.fixture.js';
import { lab } from '../lab/current.js';
import { run } from '../lab/index.js';
import { editOf, filesOf, LINKS, type Told, toldOf, type World, world } from './workspaces.js';

/** Each file and link of an image, as one line, with the path in the workspace that it came from where that can be told. */
type Contents = Map<string, string | undefined>;

const UNMARKED = [
  ...['.gitignore', '.dockerignore', 'extra/.dockerignore', 'nx.json', 'lerna.json', 'docker/app.Dockerfile'],
  ...['app', 'lib', 'other'].map((name) => `packages/${name}/package.json`),
];

export function worlds(seed: number, count: number): World[] {
  return fc.sample(world, { seed, numRuns: count });
}

/**
 * Builds a workspace on BuildKit before and after each of its edits. Whatever is in an image has to count or be waived,
 * and where two images differ in more than what is waived, so must their fingerprints. Gives how many pairs differed.
 */
export async function judge(sample: World): Promise<number> {
  const files = filesOf(sample, lab.baseImage);
  const box = new Sandbox(files);
  const told = toldOf(sample);
  const story: unknown[] = [files['docker/app.Dockerfile'], files['.dockerignore'], sample.ignoreChanges];
  const look = async () => {
    const contents = await build(box.dir, told);
    if (!contents) return undefined;
    box.flags = told;
    const [{ app: listing }, { app: fingerprint }] = await Promise.all([box.listing(), box.fingerprints()]);
    const waived = listing!.waived.flatMap((each) => each.files);
    const isWaived = (path = '') => waived.some((each) => `${path}/`.startsWith(`${each}/`));
    const origins = [...new Set(contents.values())].filter((path) => path !== undefined);
    const unaccounted = origins.filter((path) => !listing!.files.includes(path) && !isWaived(path));
    expect(
      unaccounted,
      `in the image, and neither counted nor waived: ${JSON.stringify([story, told], null, 1)}`,
    ).toEqual([]);
    return { contents, fingerprint, isWaived };
  };

  let differed = 0;
  let before = await look();
  for (const change of sample.edits) {
    story.push(change);
    box.write(editOf(change, readFileSync(join(box.dir, '.dockerignore'), 'utf8'), told));
    const after = await look();
    if (before && after) {
      const changed = [before, after].flatMap((side, at, sides) =>
        [...side.contents].filter(
          ([line, path]) => !sides[1 - at]!.contents.has(line) && !side.isWaived(path),
        ),
      );
      if (changed.length > 0) differed++;
      const missed = after.fingerprint === before.fingerprint ? changed.map(([line]) => line) : [];
      expect(missed, `changed under one fingerprint: ${JSON.stringify([story, told], null, 1)}`).toEqual([]);
    }
    before = after;
  }
  return differed;
}

/** Nothing where BuildKit refuses, as it does for a source that is not there. */
async function build(
  dir: string,
  { buildArgs, buildContexts, platforms = [] }: Told,
): Promise<Contents | undefined> {
  const out = mkdtempSync(join(lab.dir, 'judged-'));
  const flags = [
    ...Object.entries(buildArgs).map((pair) => `--build-arg=${pair.join('=')}`),
    ...Object.entries(buildContexts).map(([name, path]) => `--build-context=${name}=${join(dir, path)}`),
    ...platforms.map((platform) => `--platform=${platform}`),
  ];
  try {
    const args = [
      'buildx',
      'build',
      '--network=none',
      `--output=${out}`,
      '--file=docker/app.Dockerfile',
      ...flags,
      '.',
    ];
    const failure = await run('docker', args, { env: lab.env, cwd: dir }).then(
      () => undefined,
      (error: Error) => error,
    );
    if (failure && !failure.message.includes('failed to solve')) throw failure;
    return failure ? undefined : contentsOf(out, dir);
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}

function contentsOf(out: string, dir: string): Contents {
  const contents: Contents = new Map();
  const unmarked = new Map(UNMARKED.map((path) => [readFileSync(join(dir, path), 'utf8'), path]));
  const walk = (folder: string): void => {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const file = join(folder, entry.name);
      const place = relative(out, file);
      if (!place.startsWith('out')) continue;
      if (entry.isDirectory()) walk(file);
      else if (entry.isSymbolicLink()) {
        const target = readlinkSync(file);
        contents.set(
          `${place} -> ${target}`,
          Object.keys(LINKS).find((path) => LINKS[path]!.includes(target)),
        );
      } else {
        const text = readFileSync(file, 'utf8');
        contents.set(
          `${place} ${statSync(file).mode & 0o100} ${text}`,
          /^@(.*)/.exec(text)?.[1] ?? unmarked.get(text),
        );
      }
    }
  };
  walk(out);
  return contents;
}
