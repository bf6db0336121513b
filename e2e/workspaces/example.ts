import { cpSync } from 'node:fs';
import { join } from 'node:path';
import type { LabInfo } from '../lab/index.js';
import { install, linkInstall, NX_AND_LERNA } from './install.js';
import { Repo } from './repo.js';

const EXAMPLE = join(__dirname, '../../examples/monorepo');

/** A committed copy of the example, with Lerna, Nx and the packed package installed in it. */
export async function copyExample(lab: LabInfo, tarball: string): Promise<Repo> {
  const repo = new Repo(lab, await install(lab, tarball, NX_AND_LERNA));
  repo.env.DOCKER_BUILD_ARG_NODE_IMAGE = lab.nodeImage;
  cpSync(EXAMPLE, repo.dir, { recursive: true });
  await linkInstall(repo);
  return repo.init();
}
