import { readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { type Dockerfile, parseDockerfile } from '../../dockerfile/instructions.js';
import { splitStages, type Stages } from '../../dockerfile/stages.js';
import { Failure } from '../../errors/failure.js';
import { joinPath, parentOf, tidy } from '../../files/paths.js';
import { readText } from '../../files/text.js';
import { nameInDockerfile } from '../../images/dockerfile-names.js';
import { DOCKERFILE_LIMIT, refuseGarbled } from '../../images/read-images.js';
import { type DeclaredBuild, ORIGINS } from './builds/declared-build.js';
import { purposeOf } from './purpose.js';
import type { Repository } from './repository.js';

const DATABASE =
  /^(?:\S+\/)?(?:postgres|postgresql|postgis|pgvector|timescaledb|mysql|mariadb|mongo|redis|valkey|clickhouse-server|elasticsearch|rabbitmq|nats|minio)(?:$|[:@\s])/;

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
  const publishesAny = declared.some(({ origin }) => origin === 'published');
  const dockerfiles: RepositoryDockerfile[] = [];
  const unreadable: string[] = [];
  const paths = repository.paths.filter((path) => named.has(path) || nameInDockerfile(path) !== undefined);
  const linked = paths
    .filter((path) => repository.tree.isLink(path))
    .map((path) => tidy(joinPath(parentOf(path), readlinkSync(join(repository.root, path)))));
  for (const path of paths) {
    try {
      const parsed = parseDockerfile(readText(join(repository.root, path), DOCKERFILE_LIMIT) ?? '');
      refuseGarbled(parsed, path);
      const builds = declared.filter(({ dockerfile }) => dockerfile === path);
      const stages = splitStages(parsed, undefined, path);
      const file = { path, parsed, stages, builds };
      const isShared = builds.length === 0 && linked.includes(path);
      dockerfiles.push({
        ...file,
        leftOutFor: isShared ? 'others link to it' : whyLeftOut(file, repository, publishesAny),
      });
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      unreadable.push(error.message);
    }
  }
  return { dockerfiles, unreadable };
}

function whyLeftOut(
  { path, builds, stages }: RepositoryDockerfile,
  repository: Repository,
  publishesAny: boolean,
): string | undefined {
  if (builds.some(({ origin, isGuessed }) => origin === 'published' && !isGuessed)) return undefined;
  if (repository.isInSubmodule(path)) return 'a submodule';
  const purpose = purposeOf(path);
  if (
    purpose !== undefined ||
    builds.some(({ origin }) => ORIGINS.indexOf(origin) < ORIGINS.indexOf('compose'))
  )
    return purpose;
  const owner = repository.projects.ownerOf(path);
  // Generators keep the files that they write among their sources.
  if (owner)
    return builds.length === 0 && /^\/src\/.+\//.test(path.slice(owner.root.length))
      ? 'a template'
      : undefined;
  if (!publishesAny) return undefined;
  if (builds.length > 0 && builds.every(({ origin }) => origin === 'development')) return 'development';
  return DATABASE.test(stages.target.from.rest) ? 'a database that CI does not push' : undefined;
}
