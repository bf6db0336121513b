import { join } from 'node:path';
import type { Dockerfile } from '../../dockerfile/instructions.js';
import { parseDockerfile } from '../../dockerfile/instructions.js';
import { splitStages, type Stages } from '../../dockerfile/stages.js';
import { Failure } from '../../errors/failure.js';
import { readText } from '../../files/text.js';
import { nameInDockerfile } from '../../images/dockerfile-names.js';
import { DOCKERFILE_LIMIT, refuseGarbled } from '../../images/read-images.js';
import type { DeclaredBuild } from './builds/declared-build.js';
import { purposeOf } from './purpose.js';
import type { Repository } from './repository.js';

export interface RepositoryDockerfile {
  path: string;
  parsed: Dockerfile;
  stages: Stages;
  /** The builds of it that the repository declares, the most telling first. */
  builds: DeclaredBuild[];
  /** Why it gives no image. */
  leftOutFor?: string;
}

/** Every Dockerfile that git sees: those with a usual name, and those that a declared build names. */
export function findAllDockerfiles(
  repository: Repository,
  declared: readonly DeclaredBuild[],
): { dockerfiles: RepositoryDockerfile[]; unreadable: string[] } {
  const named = new Set(declared.map(({ dockerfile }) => dockerfile));
  const dockerfiles: RepositoryDockerfile[] = [];
  const unreadable: string[] = [];
  for (const path of repository.paths.filter(
    (each) => named.has(each) || nameInDockerfile(each) !== undefined,
  )) {
    try {
      const parsed = parseDockerfile(readText(join(repository.root, path), DOCKERFILE_LIMIT) ?? '');
      refuseGarbled(parsed, path);
      const builds = declared.filter(({ dockerfile }) => dockerfile === path);
      const stages = splitStages(parsed, undefined, path);
      dockerfiles.push({ path, parsed, stages, builds, leftOutFor: whyLeftOut(path, builds, repository) });
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      unreadable.push(error.message);
    }
  }
  return { dockerfiles, unreadable };
}

function whyLeftOut(
  path: string,
  builds: readonly DeclaredBuild[],
  repository: Repository,
): string | undefined {
  if (builds.some(({ origin, isGuessed }) => origin === 'published' && !isGuessed)) return undefined;
  if (repository.isInSubmodule(path)) return 'a submodule';
  const purpose = purposeOf(path);
  if (purpose !== undefined || builds.some(({ origin }) => origin !== 'development')) return purpose;
  // Generators keep the files that they write among their sources.
  const owner = repository.projects.ownerOf(path);
  return owner && /^\/src\/.+\//.test(path.slice(owner.root.length)) ? 'a template' : undefined;
}
