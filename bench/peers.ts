import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { run } from '../e2e/lab/index.js';
import type { Repo } from '../e2e/workspaces/repo.js';
import { expectOutput } from './measure.js';

const BUILDS_AT_ONCE = 3;

/** Releases what the last commit changed, and gives the number of images. */
export type Pipeline = (repo: Repo) => Promise<number>;

export const lernaDocker: Pipeline = async (repo) => {
  const { images } = await repo.json();
  return images.filter(({ outcome }) => outcome !== 'unchanged').length;
};

export const nx: Pipeline = async (repo) => {
  const { stdout } = await expectOutput(
    repo.npx('nx', ['show', 'projects', '--affected', '--base=HEAD~1', '--json']),
  );
  return forServices(JSON.parse(stdout), (name) => buildAndPush(repo, name, repo.dir));
};

export const turborepo: Pipeline = async (repo) => {
  const { stdout } = await expectOutput(
    repo.npx('turbo', ['ls', '--affected', '--output=json'], { env: { TURBO_SCM_BASE: 'HEAD~1' } }),
  );
  const affected: { name: string }[] = JSON.parse(stdout).packages.items;
  return forServices(
    affected.map(({ name }) => name),
    async (name) => {
      const out = await prune(repo, name);
      await buildAndPush(repo, name, out);
      rmSync(out, { recursive: true });
    },
  );
};

export async function prune(repo: Repo, name: string): Promise<string> {
  const out = mkdtempSync(join(repo.lab.dir, 'pruned-'));
  await expectOutput(repo.npx('turbo', ['prune', `@bench/${name}`, `--out-dir=${out}`]));
  return out;
}

export async function forServices(
  packages: string[],
  release: (name: string) => Promise<void>,
): Promise<number> {
  const names = packages
    .map((name) => name.replace('@bench/', ''))
    .filter((name) => name.startsWith('service-'));
  await pLimit(BUILDS_AT_ONCE).map(names, release);
  return names.length;
}

export async function buildAndPush(repo: Repo, name: string, context: string): Promise<void> {
  const reference = `${repo.repository(name)}:${Date.now()}`;
  const options = { cwd: repo.dir, env: repo.env };
  await run('docker', ['build', `--file=docker/${name}.Dockerfile`, `--tag=${reference}`, context], options);
  await run('docker', ['push', reference], options);
}
