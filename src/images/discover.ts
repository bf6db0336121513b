import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { ImageEntry, Options } from '../config/options.js';
import { UsageError } from '../errors/failure.js';
import { didYouMean } from '../errors/nearest.js';
import { baseName, tidy } from '../files/paths.js';
import { shortNames } from '../workspace/manifests.js';
import type { Project, ProjectGraph } from '../workspace/project.js';
import { dockerfilePatterns, findDockerfiles, type FoundDockerfile } from './patterns.js';

export interface ImageSource {
  name: string;
  project?: Project;
  /** Its path from the workspace root. */
  dockerfile: string;
}

export interface Discovery {
  /** In name order. */
  images: ImageSource[];
  /** Dockerfiles that belong to no project. */
  warnings: string[];
  /** Dockerfiles that could belong to several projects. */
  ambiguous: { dockerfile: string; candidates: Project[]; message: string }[];
}

/** Finds the workspace's images: those of the `images` option, and those that the `dockerfiles` patterns match. */
export function discoverImages(root: string, projects: ProjectGraph, options: Options): Discovery {
  const entries = options.images ?? {};
  const found = findDockerfiles(root, projects, dockerfilePatterns(options));
  const candidatesFor = matcher(projects);
  const discovery: Discovery = { images: [], warnings: [], ambiguous: [] };
  const add = (name: string, dockerfile: string, candidates: Project[]): void => {
    if (candidates.length < 2) discovery.images.push({ name, dockerfile, project: candidates[0] });
    else
      discovery.ambiguous.push({ dockerfile, candidates, message: ambiguity(name, dockerfile, candidates) });
  };
  const ownersOf = (file: FoundDockerfile): Project[] =>
    file.project ? [file.project] : candidatesFor(file.name);

  const claimed = new Set<string>();
  for (const [name, entry] of Object.entries(entries)) {
    const named = typeof entry.project === 'string' ? projectNamed(projects, entry.project, name) : undefined;
    const byPattern =
      found.find((file) => file.name === name && (!named || !file.project || file.project === named)) ??
      found.find((file) => named && ownersOf(file).includes(named));
    const dockerfile = dockerfileOf(root, name, entry, byPattern);
    const matched = byPattern?.dockerfile === dockerfile ? ownersOf(byPattern) : candidatesFor(name);
    claimed.add(dockerfile);
    add(name, dockerfile, named ? [named] : entry.project === null ? [] : matched);
  }

  for (const file of found) {
    const { name, dockerfile } = file;
    const owners = ownersOf(file);
    const settled = claimed.has(dockerfile) && (owners.length !== 1 || hasTwin(file, found));
    if (settled || (Object.hasOwn(entries, name) && !file.project)) continue;
    if (
      Object.hasOwn(entries, name) &&
      discovery.images.some((image) => image.name === name && image.project === file.project)
    )
      continue;
    if (owners.length > 0) add(name, dockerfile, owners);
    else discovery.warnings.push(unmatched(name, dockerfile, projects));
  }
  discovery.images.sort((a, b) => (a.name < b.name ? -1 : 1));
  refuseTwins(discovery.images);
  return discovery;
}

/** Matches by unscoped name, then by folder name. */
function matcher(projects: ProjectGraph): (name: string) => Project[] {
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

function projectNamed(projects: ProjectGraph, name: string, image: string): Project {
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

function dockerfileOf(
  root: string,
  name: string,
  entry: ImageEntry,
  byPattern: FoundDockerfile | undefined,
): string {
  if (entry.dockerfile === undefined) {
    if (byPattern) return byPattern.dockerfile;
    throw new UsageError(
      `The image ${name} has no Dockerfile. Write one, or name it in images.${name}.dockerfile.`,
    );
  }
  const path = tidy(entry.dockerfile.replace(/^\{workspaceRoot\}\//, '').replaceAll('\\', '/'));
  if (statSync(join(root, path), { throwIfNoEntry: false })?.isFile()) return path;
  throw new UsageError(
    `The Dockerfile of ${name}, ${path}, does not exist. Its path starts at the workspace root.`,
  );
}

function hasTwin(file: FoundDockerfile, found: FoundDockerfile[]): boolean {
  return found.some((other) => other !== file && other.name === file.name);
}

function refuseTwins(images: ImageSource[]): void {
  const seen = new Map<string, ImageSource>();
  for (const image of images) {
    const twin = seen.get(image.name.toLowerCase());
    if (twin) {
      throw new UsageError(
        `${twin.dockerfile} and ${image.dockerfile} both give an image named ${image.name}. Name one differently in ` +
          `the plugin's options: ${entryText('another-name', image.dockerfile, image.project)}`,
      );
    }
    seen.set(image.name.toLowerCase(), image);
  }
}

function entryText(name: string, dockerfile: string, project: Project | undefined): string {
  return `"images": { "${name}": { "project": ${JSON.stringify(project?.name ?? null)}, "dockerfile": "${dockerfile}" } }`;
}

function ambiguity(name: string, dockerfile: string, candidates: Project[]): string {
  const names = candidates.map((project) => `${project.name} (${project.root})`).join(' or ');
  const entry = entryText(name, dockerfile, candidates[0]);
  return `${dockerfile} could belong to ${names}. Say which in the plugin's options in nx.json: ${entry}`;
}

function unmatched(name: string, dockerfile: string, projects: ProjectGraph): string {
  return (
    `${dockerfile} matches no project, so it is not released.${didYouMean(name, projects.all.flatMap(shortNames))} ` +
    `For an image of no project, add to the plugin's options: ${entryText(name, dockerfile, undefined)}`
  );
}
