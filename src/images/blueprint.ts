import { join } from 'node:path';
import { type Dockerfile, parseDockerfile } from '../dockerfile/instructions.js';
import { readRecipe, type Recipe } from '../dockerfile/recipe.js';
import { UsageError } from '../errors/failure.js';
import { statsOf } from '../files/expand.js';
import { fromRoot, joinPath } from '../files/paths.js';
import { MEGABYTE, readText } from '../files/text.js';
import { contextFolder, type Image } from './image.js';
import { parentFinder } from './parents.js';

/** A folder that a build takes files from. */
export interface Context {
  folder: string;
  /** The path of the ignore file in force, which need not exist. */
  ignoreFile: string;
  ignore: string;
}

/** An image with its Dockerfile read. */
export interface Blueprint extends Image {
  /** The workspace's folder. */
  root: string;
  text: string;
  recipe: Recipe;
  context: Context;
  /** The named contexts that it uses and that are folders. */
  namedContexts: Map<string, Context>;
  /** The images that it is built on, other than the workspace's. */
  bases: string[];
  /** The names of the workspace's images that it is built on, by the reference that it uses for each. */
  parents: Map<string, string>;
}

export const IMAGE_CONTEXT = 'docker-image://';
const DOCKERFILE_LIMIT = MEGABYTE;

/** Reads every image's Dockerfile. An image comes after those that it is built on, and otherwise in name order. */
export function readBlueprints(root: string, images: readonly Image[]): Blueprint[] {
  const parentFor = parentFinder(images);
  const parsed = new Map<string, Dockerfile>();
  const blueprints = images.map((image): Blueprint => {
    const text = readText(join(root, image.dockerfile), DOCKERFILE_LIMIT) ?? '';
    const dockerfile = parsed.get(text) ?? parseDockerfile(text);
    parsed.set(text, dockerfile);
    refuseGarbled(dockerfile, image.dockerfile);
    const recipe = readRecipe(dockerfile, image.options, image.dockerfile);
    const named = [...recipe.contexts].map(
      (name) => [name, image.options.buildContexts?.[name] ?? ''] as const,
    );
    const references = new Set([
      ...recipe.images.map(({ reference }) => reference),
      ...named.flatMap(([, value]) =>
        value.startsWith(IMAGE_CONTEXT) ? value.slice(IMAGE_CONTEXT.length) : [],
      ),
    ]);
    const parents = new Map<string, string>();
    for (const reference of references) {
      const parent = parentFor(reference, image);
      if (parent) parents.set(reference, parent.name);
    }
    const folders = named.filter(([, value]) => !/^(?:[\w+-]+:\/\/|git@)/.test(value));
    return {
      ...image,
      root,
      text,
      recipe,
      context: readContext(root, contextFolder(root, image), `${image.dockerfile}.dockerignore`),
      namedContexts: new Map(folders.map(([name, path]) => [name, readContext(root, fromRoot(root, path))])),
      bases: [...references].filter((reference) => !parents.has(reference)),
      parents,
    };
  });
  return parentsFirst(blueprints);
}

export function contextsOf({ context, namedContexts }: Blueprint): Context[] {
  return [context, ...namedContexts.values()];
}

/** The engine is handed the decoded text, in which another encoding's letters would be lost. A comment can lose them. */
function refuseGarbled({ text }: Dockerfile, file: string): void {
  const at = text.split('\n').findIndex((line) => line.includes('\uFFFD') && !/^\s*#/.test(line));
  if (at >= 0) throw new UsageError(`Cannot read ${file}: line ${at + 1} is not UTF-8. Save it as UTF-8.`);
}

function readContext(root: string, folder: string, ownIgnoreFile?: string): Context {
  const isOwn = ownIgnoreFile !== undefined && statsOf(join(root, ownIgnoreFile));
  const ignoreFile = isOwn ? ownIgnoreFile : joinPath(folder, '.dockerignore');
  return { folder, ignoreFile, ignore: readText(join(root, ignoreFile), DOCKERFILE_LIMIT) ?? '' };
}

function parentsFirst(blueprints: Blueprint[]): Blueprint[] {
  const byName = new Map(blueprints.map((blueprint) => [blueprint.name, blueprint]));
  const ordered = new Set<Blueprint>();
  const place = (name: string, path: string[]): void => {
    const blueprint = byName.get(name);
    if (!blueprint || ordered.has(blueprint)) return;
    if (path.includes(name)) {
      throw new UsageError(
        `Images are built on each other in a circle: ${[...path, name].join(' is FROM ')}.`,
      );
    }
    for (const parent of blueprint.parents.values()) {
      place(parent, [...path, name]);
      if (byName.get(parent)?.recipe.hasTriggers)
        blueprint.recipe.doubts.push(`${parent} has ONBUILD instructions`);
    }
    ordered.add(blueprint);
  };
  for (const { name } of blueprints) place(name, []);
  return [...ordered];
}
