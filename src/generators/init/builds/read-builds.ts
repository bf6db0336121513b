import { Failure } from '../../../errors/failure.js';
import { escapeRegExp } from '../../../files/docker-glob.js';
import { mapTexts } from '../../../files/values.js';
import { nameInDockerfile } from '../../../images/dockerfile-names.js';
import { bakeReader } from './bake.js';
import { composeReader } from './compose.js';
import {
  type BuildReader,
  type DeclaredBuild,
  isKnown,
  ORIGINS,
  type RepositoryFiles,
  UNKNOWN,
} from './declared-build.js';
import { taskReader } from './tasks.js';
import { workflowReader } from './workflows.js';

const READERS: BuildReader[] = [workflowReader, bakeReader, composeReader, taskReader];

export interface DeclaredBuilds {
  /** Those whose Dockerfile exists, the most telling first. */
  builds: DeclaredBuild[];
  /** Why each file that was passed over cannot be read. */
  unreadable: string[];
  /** The files that push a build whose Dockerfile could not be told, or is not there. */
  unresolved: string[];
}

export async function readDeclaredBuilds(files: RepositoryFiles): Promise<DeclaredBuilds> {
  const declared: DeclaredBuild[] = [];
  const unreadable = new Set<string>();
  const jobs = READERS.flatMap((reader) =>
    files.paths.filter((path) => reader.reads(path)).map((path) => ({ reader, path })),
  );
  for (const { reader, path } of jobs) {
    try {
      declared.push(...(await reader.read(path, files)));
    } catch (error) {
      // The stack or a string runs out on a file that is nested or repeats itself without end.
      if (error instanceof RangeError) unreadable.add(`Cannot read ${path}: it is nested too deeply.`);
      else if (error instanceof Failure) unreadable.add(error.message);
      else throw error;
    }
  }
  const dockerfiles = files.paths.filter((path) => nameInDockerfile(path) !== undefined);
  const resolve = (build: DeclaredBuild): DeclaredBuild[] =>
    (isKnown(build.dockerfile) ? [build] : guesses(build, dockerfiles)).filter(({ dockerfile }) =>
      files.has(dockerfile),
    );
  const unresolved = declared.filter((build) => build.origin === 'published' && resolve(build).length === 0);
  return {
    builds: declared.flatMap(resolve).sort((a, b) => ORIGINS.indexOf(a.origin) - ORIGINS.indexOf(b.origin)),
    unreadable: [...unreadable],
    unresolved: [...new Set(unresolved.map(({ file }) => file))],
  };
}

/** A path such as `apps/<unknown>/Dockerfile` gives a build for each file that fits, and the value that this takes. */
function guesses(build: DeclaredBuild, dockerfiles: readonly string[]): DeclaredBuild[] {
  const parts = build.dockerfile.split(UNKNOWN);
  if (parts.length > 3 || !/ockerfile/.test(parts.join())) return [];
  const gap = (at: number): string => (at === 1 && parts[0] === '' ? '(.+)' : '([^/]+)');
  const shape = new RegExp(
    `^${parts.map((part, at) => (at > 0 ? gap(at) : '') + escapeRegExp(part)).join('')}$`,
  );
  const unknowns = build.dockerfile.match(UNKNOWN) ?? [];
  return dockerfiles.flatMap((dockerfile) => {
    const [whole, ...values] = shape.exec(dockerfile) ?? [];
    const known = new Map(unknowns.map((each, at) => [each, values[at]]));
    const guess = mapTexts(build, (text) => text.replace(UNKNOWN, (each) => known.get(each) ?? each));
    return whole !== undefined && guess.dockerfile === dockerfile ? { ...guess, isGuessed: true } : [];
  });
}
