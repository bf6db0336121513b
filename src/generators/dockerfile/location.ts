import type { Options } from '../../config/options.js';
import { UsageError } from '../../errors/failure.js';
import { tidy } from '../../files/paths.js';
import { dockerfilePatterns } from '../../images/patterns.js';
import { shortNames } from '../../workspace/manifests.js';
import type { Project } from '../../workspace/project.js';

export interface DockerfileLocation {
  image: string;
  dockerfile: string;
  /** No pattern finds it, so an entry of `images` has to name it. */
  needsEntry: boolean;
}

/** Where the plugin will find the project's Dockerfile: at one that `exists` already, or else by the first pattern. */
export function locateDockerfile(
  project: Project,
  projects: readonly Project[],
  options: Options,
  exists: (path: string) => boolean,
): DockerfileLocation {
  const short = shortNames(project)[0] ?? project.name;
  const entries = Object.entries(options.images ?? {});
  const names = [project.name, project.packageName, project.root, short];
  const listed = entries.find(([name, entry]) =>
    entry.project === undefined ? name === short : entry.project !== null && names.includes(entry.project),
  );
  const image = listed?.[0] ?? short;
  const twin = projects.find((other) => other !== project && shortNames(other).includes(short));
  const given = listed?.[1].dockerfile === undefined ? dockerfilePatterns(options) : [listed[1].dockerfile];
  const patterns = given.length > 0 ? given : dockerfilePatterns({});
  const paths = patterns.map((pattern) =>
    tidy(
      pattern
        .replaceAll('\\', '/')
        .replace('{workspaceRoot}', '.')
        .replace('{projectRoot}', project.root || '.')
        .replaceAll('{name}', image),
    ),
  );
  if (twin && !listed?.[1].project && !patterns[0]?.startsWith('{projectRoot}')) {
    const entry = `"images": { "another-name": { "project": "${project.name}" } }`;
    throw new UsageError(
      `${project.name} and ${twin.name} would both give an image named ${short}. ` +
        `Name this one in lerna-docker.json, and run this again: ${entry}`,
    );
  }
  const dockerfile = paths.find(exists) ?? paths.find((path) => !path.includes('*')) ?? '';
  if (dockerfile === '') {
    throw new UsageError(
      `Cannot tell where the Dockerfile of ${image} goes. Name its path in images.${image}.dockerfile.`,
    );
  }
  return { image, dockerfile, needsEntry: given.length === 0 };
}
