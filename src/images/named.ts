import { UsageError } from '../errors/failure.js';
import { didYouMean } from '../errors/nearest.js';
import type { Image } from './image.js';

/** The images that `--only` names, by their own names or their projects'. */
export function imagesNamed(all: readonly Image[], names: readonly string[]): Image[] {
  return names.flatMap((name) => {
    const own = all.filter((image) => image.name === name);
    const found =
      own.length > 0
        ? own
        : all.filter(({ project }) => project?.name === name || project?.packageName === name);
    if (found.length > 0) return found;
    const known = all.map((image) => image.name);
    throw new UsageError(
      `There is no image "${name}".${didYouMean(name, known)} The images are: ${known.join(', ')}.`,
    );
  });
}
