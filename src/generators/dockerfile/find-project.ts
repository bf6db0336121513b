import { UsageError } from '../../errors/failure.js';
import { didYouMean } from '../../errors/nearest.js';
import { baseName, tidy } from '../../files/paths.js';
import { shortNames } from '../../workspace/manifests.js';
import type { Project } from '../../workspace/project.js';

/** Takes a project's full name, then its name without the scope, its folder, and that folder's name. */
export function findProject(projects: readonly Project[], name: string): Project {
  const ways: ((project: Project) => boolean)[] = [
    (project) => project.name === name || project.packageName === name,
    (project) => shortNames(project).includes(name),
    ({ root }) => root === tidy(name.replaceAll('\\', '/')),
    ({ root }) => baseName(root) === name,
  ];
  const matches = ways.map((isMeant) => projects.filter(isMeant)).find(({ length }) => length > 0) ?? [];
  const [project, other] = matches;
  if (project && !other) return project;
  const list = (some: readonly Project[]): string =>
    some.map((each) => `\n  ${each.name} (${each.root || '.'})`).join('');
  if (other)
    throw new UsageError(`"${name}" could mean several projects. Give one's full name:${list(matches)}`);
  if (projects.length === 0)
    throw new UsageError(`There is no project "${name}": the workspace has no projects.`);
  const guess = didYouMean(name, projects.flatMap(shortNames));
  throw new UsageError(`There is no project "${name}".${guess} The projects are:${list(projects)}`);
}
