import { baseName } from '../files/paths.js';
import { parseReference, repositoryOf } from '../registry/reference.js';
import { splitVersion } from '../version/calendar.js';
import { looksLikeVersion, versionTag } from '../version/semantic.js';
import { type Image, repositoryNameOf } from './image.js';
import type { ImageValues } from './options/placeholders.js';

/**
 * Gives a function that says which image of the workspace a `FROM` means, if any: one named by its repository, or by
 * its bare name with or without the image prefix. A bare name with a tag, such as `nginx:1.27`, is an outside image
 * even where the workspace has one of that name. A version or a digest asks for an earlier release on purpose.
 */
export function parentFinder<T extends Pick<Image, 'name' | 'options'> & Pick<ImageValues, 'version'>>(
  images: readonly T[],
): (reference: string, child: T) => T | undefined {
  const byBaseName = new Map(
    [repositoryNameOf, ({ name }: T) => name].flatMap((nameOf) =>
      images.map((image) => [baseName(nameOf(image)).toLowerCase(), image] as const),
    ),
  );
  return (reference, child) => {
    const [, written = '', tag] = /^([^@]+?)(?::([^:/@]+))?$/.exec(reference) ?? [];
    const image = byBaseName.get(baseName(written));
    if (!image || image === child || splitVersion(tag ?? '')) return undefined;
    // A team's version does too, unless it is the one that is being released.
    if (image.version !== undefined && looksLikeVersion(tag ?? '') && tag !== versionTag(image.version ?? ''))
      return undefined;
    const { registry, imagePrefix } = image.options;
    const repository =
      registry === undefined ? undefined : repositoryOf(registry, imagePrefix, repositoryNameOf(image));
    if (repository && parseReference(written)?.repository.name === repository.name) return image;
    const bare = [image.name, repositoryNameOf(image)]
      .flatMap((name) => [name, `${imagePrefix ?? ''}/${name}`])
      .map((name) => name.toLowerCase());
    return bare.includes(written) && [undefined, 'latest', 'local'].includes(tag) ? image : undefined;
  };
}

/** The chosen images and all that they are built on, in the order of `all`, which has parents first. */
export function withAncestors(all: readonly Image[], chosen: Iterable<string>): Image[] {
  const names = new Set(chosen);
  for (const image of all.toReversed()) {
    if (names.has(image.name)) for (const parent of image.parents.values()) names.add(parent);
  }
  return all.filter(({ name }) => names.has(name));
}

/** Groups the images that are built on each other. The groups are in the order of their first names. */
export function relatedGroups(images: readonly Image[]): Image[][] {
  let groups: Image[][] = [];
  for (const image of images) {
    const parents = new Set(image.parents.values());
    const related = groups.filter((group) => group.some(({ name }) => parents.has(name)));
    groups = [...groups.filter((group) => !related.includes(group)), [...related.flat(), image]];
  }
  const first = (group: Image[]): string => group.map(({ name }) => name).sort()[0] ?? '';
  return groups.sort((a, b) => (first(a) < first(b) ? -1 : 1));
}
