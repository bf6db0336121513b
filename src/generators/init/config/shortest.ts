import { isDeepStrictEqual } from 'node:util';
import { configuredOptions } from '../../../config/config-file.js';
import type { ImageEntry, Options } from '../../../config/options.js';
import { Failure } from '../../../errors/failure.js';
import { discoverImages } from '../../../images/discover.js';
import { byName, type FoundImage } from '../../../images/image.js';
import { matcher } from '../../../images/matching.js';
import { dockerfilePatterns, findDockerfiles, type FoundDockerfile } from '../../../images/patterns.js';
import { strayDockerfiles } from '../../../images/strays.js';
import type { Workspace } from '../../../workspace/workspace.js';
import type { InferredImage } from '../images/variant.js';

const MOST_PATTERNS = 4;

/** What is configured already. */
export interface Existing {
  options: Options;
  images: readonly FoundImage[];
}

/**
 * The shortest options that, added to the existing ones, give the existing images and the inferred ones and no other. Each
 * candidate is tried on the code by which a release finds its images.
 */
export function shortestOptions(
  images: readonly InferredImage[],
  existing: Existing,
  workspace: Workspace,
): Options {
  const { options } = existing;
  const wanted = [
    ...existing.images,
    ...images.map(({ name, file, project }) => ({ name, dockerfile: file.path, project })),
  ].sort(byName);
  const discovery = (added: Options): { isExact: boolean; warnings: number } | undefined => {
    const all = configuredOptions({ ...options }, added);
    try {
      const { images: found, warnings, ambiguous } = discoverImages(workspace.root, workspace.projects, all);
      const isExact = ambiguous.length === 0 && isDeepStrictEqual(found.map(keyOf), wanted.map(keyOf));
      return { isExact, warnings: warnings.length + strayDockerfiles(workspace, found, all).length };
    } catch (error) {
      if (error instanceof Failure) return undefined;
      throw error;
    }
  };
  const contexts =
    options.context === undefined && existing.images.length === 0 ? [undefined, 'project'] : [undefined];
  const candidates = (options.dockerfiles ? [undefined] : patternLists(images)).flatMap((dockerfiles) =>
    contexts.map((context) => optionsWith({ dockerfiles, context }, images, existing, workspace)),
  );
  const size = (added: Options): number => JSON.stringify(added).length;
  const exact = candidates.sort((a, b) => size(a) - size(b));
  const best =
    exact.find((added) => isDeepStrictEqual(discovery(added), { isExact: true, warnings: 0 })) ??
    exact.find((added) => discovery(added)?.isExact);
  return best ?? optionsWith({}, images, existing, workspace);
}

function keyOf({ name, dockerfile, project }: FoundImage): unknown[] {
  return [name, dockerfile, project?.root];
}

/** The values of `dockerfiles` that are worth a try: unset, empty, and each set of the patterns that fit the most images. */
function patternLists(images: readonly InferredImage[]): (string[] | undefined)[] {
  const fitting = images.flatMap(({ name, file: { path }, project }) => {
    const inProject =
      project && path.startsWith(`${project.root}/`) ? path.slice(project.root.length + 1) : undefined;
    const withName = (text: string): string =>
      text
        .split(/(?<=[/.])|(?=[/.])/)
        .map((part) => (part === name ? '{name}' : part))
        .join('');
    if (inProject !== undefined) return `{projectRoot}/${inProject.replace(/[^/]+$/, withName)}`;
    return project && withName(path) !== path ? withName(path) : [];
  });
  const count = (pattern: string): number => fitting.filter((each) => each === pattern).length;
  const common = [...new Set(fitting)]
    .filter((pattern) => !/[*?[]/.test(pattern))
    .sort((a, b) => count(b) - count(a));
  const patterns = [...new Set([...common.slice(0, MOST_PATTERNS), ...dockerfilePatterns({})])];
  return [
    undefined,
    ...patterns.reduce<string[][]>(
      (lists, pattern) => [...lists, ...lists.map((list) => [...list, pattern])],
      [[]],
    ),
  ];
}

/** Adds to some options the entries that say what these do not. */
function optionsWith(
  shared: Options,
  images: readonly InferredImage[],
  { options: existing, images: kept }: Existing,
  { root, projects }: Workspace,
): Options {
  const match = matcher(projects);
  const matched = findDockerfiles(root, projects, {
    ...existing,
    ...(shared.dockerfiles && { dockerfiles: shared.dockerfiles }),
  });
  const isWanted = ({ name, dockerfile }: FoundDockerfile): boolean =>
    [...kept, ...images.map((image) => ({ ...image, dockerfile: image.file.path }))].some(
      (image) => image.name === name && image.dockerfile === dockerfile,
    );
  const found = shared.dockerfiles ? matched.filter(isWanted) : matched;
  const exceptions = matched
    .filter((each) => !found.includes(each))
    .map(({ dockerfile }) => `!${dockerfile}`);
  const usual = shared.context ?? existing.context ?? 'root';
  const entries = images.toSorted(byName).flatMap((image): [string, ImageEntry][] => {
    const { name, file, project, target, buildArgs, buildContexts } = image;
    const byPattern = found.find((each) => each.name === name && each.dockerfile === file.path);
    const candidates = byPattern?.project ? [byPattern.project] : match(name);
    const isTied = project
      ? isDeepStrictEqual(
          candidates.map((each) => each.root),
          [project.root],
        )
      : candidates.length === 0 && !byPattern;
    const context = contextOption(image);
    const entry: ImageEntry = {
      ...(!isTied && { project: project?.name ?? null }),
      ...(!byPattern && { dockerfile: file.path }),
      ...(context !== usual && !(context === 'root' && usual === 'pruned') && { context }),
      ...(target !== undefined && { target }),
      ...(Object.keys(buildArgs).length > 0 && { buildArgs }),
      ...(Object.keys(buildContexts).length > 0 && { buildContexts }),
    };
    return Object.keys(entry).length > 0 ? [[name, entry]] : [];
  });
  return {
    ...(shared.dockerfiles && { dockerfiles: [...shared.dockerfiles, ...exceptions] }),
    ...(shared.context !== undefined && { context: shared.context }),
    ...(entries.length > 0 && { images: Object.fromEntries(entries) }),
  };
}

function contextOption({ context: { folder }, project }: InferredImage): string {
  if (folder === '') return 'root';
  if (folder === project?.root) return 'project';
  return ['root', 'pruned', 'project'].includes(folder) ? `./${folder}` : folder;
}
