import { UsageError } from '../errors/failure.js';
import { didYouMean } from '../errors/nearest.js';
import { baseName } from '../files/paths.js';
import { shortNames } from '../workspace/manifests.js';
import type { Project, ProjectGraph } from '../workspace/project.js';

/** An image with the projects that it could belong to. */
export interface Draft {
  name: string;
  dockerfile: string;
  candidates: Project[];
}

/** Matches by unscoped name, then by folder name. */
export function matcher(projects: ProjectGraph): (name: string) => Project[] {
  const index = (namesOf: (project: Project) => string[]): Map<string, Project[]> => {
    const byName = new Map<string, Project[]>();
    for (const project of projects.all) {
      for (const name of new Set(namesOf(project))) byName.set(name, [...(byName.get(name) ?? []), project]);
    }
    return byName;
  };
  const byName = index(shortNames);
  const byFolder = index(({ root }) => [baseName(root)]);
  return (name) => byName.get(name) ?? byFolder.get(name) ?? [];
}

export function projectNamed(projects: ProjectGraph, name: string, image: string): Project {
  const exact =
    projects.named(name) ??
    projects.all.find(({ packageName, root }) => packageName === name || root === name);
  const [project, other] = exact ? [exact] : matcher(projects)(name);
  if (project && !other) return project;
  const names = projects.all.map((each) => each.name);
  throw new UsageError(
    `images.${image}.project, "${name}", does not name one project.${didYouMean(name, names)}`,
  );
}

export function refuseTwins(drafts: readonly Draft[]): void {
  const seen = new Map<string, Draft>();
  for (const draft of drafts) {
    const twin = seen.get(draft.name.toLowerCase());
    if (twin) {
      throw new UsageError(
        `${twin.dockerfile} and ${draft.dockerfile} both give an image named ${draft.name}. Name one differently in ` +
          `the plugin's options: ${entryText({ ...draft, name: 'another-name' })}`,
      );
    }
    seen.set(draft.name.toLowerCase(), draft);
  }
}

export function ambiguity(draft: Draft): string {
  const names = draft.candidates.map((project) => `${project.name} (${project.root})`).join(' or ');
  return `${draft.dockerfile} could belong to ${names}. Say which in the plugin's options in nx.json: ${entryText(draft)}`;
}

export function unmatched(draft: Draft, projects: ProjectGraph): string {
  const hint = didYouMean(draft.name, projects.all.flatMap(shortNames));
  return (
    `${draft.dockerfile} matches no project, so it is not released.${hint} ` +
    `For an image of no project, add to the plugin's options: ${entryText(draft)}`
  );
}

function entryText({ name, dockerfile, candidates: [project] }: Draft): string {
  return `"images": { "${name}": { "project": ${JSON.stringify(project?.name ?? null)}, "dockerfile": "${dockerfile}" } }`;
}
