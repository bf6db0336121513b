import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { type LabInfo, run } from '../lab/index.js';
import { install } from './install.js';
import { Repo } from './repo.js';

export const EXAMPLE = join(__dirname, '../../examples/monorepo');

/** A committed copy of the example, with Lerna, Nx and the packed package installed in it. */
export async function copyExample(lab: LabInfo, tarball: string): Promise<Repo> {
  const repo = new Repo(lab, await install(lab, tarball, { lerna: '9.0', nx: '22.7' }));
  repo.env.DOCKER_BUILD_ARG_NODE_IMAGE = lab.nodeImage;
  cpSync(EXAMPLE, repo.dir, { recursive: true });
  await linkInstall(repo);
  return repo.init();
}

/** Gives a repository its own `node_modules`, of hard links into its install, as a copy would take far longer. */
export async function linkInstall(repo: Repo): Promise<void> {
  await run('cp', [
    process.platform === 'linux' ? '-al' : '-R',
    join(repo.installed, 'node_modules'),
    repo.dir,
  ]);
  mkdirSync(join(repo.dir, 'node_modules/@acme'));
  for (const name of ['common', 'models'])
    symlinkSync(`../../packages/${name}`, join(repo.dir, 'node_modules/@acme', name));
}
