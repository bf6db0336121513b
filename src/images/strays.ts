import type { Options } from '../config/options.js';
import { listed } from '../errors/wording.js';
import { optionTest } from '../files/globs.js';
import { baseName } from '../files/paths.js';
import type { Workspace } from '../workspace/workspace.js';
import { nameInDockerfile } from './dockerfile-names.js';
import type { FoundImage } from './image.js';
import { dockerfilePatterns, exceptedDockerfiles, shapeOf } from './patterns.js';

const MOST_NAMED = 40;

/** Warns of the Dockerfiles that a pattern would find, if only their folder were a project, or in the checkout. */
export function strayDockerfiles(
  { projects, workingTree }: Workspace,
  images: readonly FoundImage[],
  options: Options,
): string[] {
  const shapes = dockerfilePatterns(options).map(shapeOf);
  const isIgnored = optionTest(options.ignoreFiles);
  const isExcepted = exceptedDockerfiles(options);
  const isStray = (path: string): boolean =>
    !path.endsWith('.dockerignore') &&
    !isIgnored(path) &&
    !isExcepted(path) &&
    !images.some(({ dockerfile }) => dockerfile === path);
  const homeless = shapes
    .filter(({ isInProject }) => isInProject)
    .flatMap(({ shape }) => [...workingTree.files.keys()].filter((path) => shape.test(path)))
    // Hidden folders hold the images of development containers and of actions.
    .filter((path) => isStray(path) && !projects.ownerOf(path) && !/(?:^|\/)\.[^/]+\//.test(path));
  const absent = [...workingTree.sparse.keys()].filter(
    (path) => shapes.some(({ shape }) => shape.test(path)) && isStray(path),
  );
  return [
    ...[...new Set(homeless)].sort().map((path) => {
      const name = path.includes('/') ? baseName(path.slice(0, path.lastIndexOf('/'))) : 'app';
      return (
        `${path} is in no project, so it is not released. To release it, add to lerna-docker.json: ` +
        `"images": { "${name}": { "project": null, "dockerfile": "${path}" } }. To leave it, list it in ignoreFiles.`
      );
    }),
    ...(absent.length > 0
      ? [
          `This sparse checkout leaves out ${listed(absent)}, so nothing is released from there. Run: git sparse-checkout disable`,
        ]
      : []),
  ];
}

/** Says why a workspace has no image, and names the Dockerfiles that it has all the same. */
export function noImageMessage({ workingTree }: Workspace, options: Options): string {
  const patterns = dockerfilePatterns(options).join(' or ');
  const found = patterns ? `Found no Dockerfile of a project at ${patterns}.` : 'No image is configured.';
  const existing = [...workingTree.files.keys()]
    .filter((path) => nameInDockerfile(path) !== undefined)
    .sort();
  if (existing.length === 0)
    return `${found} Write one and run npx lerna-docker init, or generate one: npx lerna-docker dockerfile <project>`;
  const more = existing.length > MOST_NAMED ? [`and ${existing.length - MOST_NAMED} more`] : [];
  const lines = [...existing.slice(0, MOST_NAMED), ...more].map((line) => `  ${line}`);
  return [`${found} The workspace has:`, ...lines, 'To release these, run: npx lerna-docker init'].join('\n');
}
