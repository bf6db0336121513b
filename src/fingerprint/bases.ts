import type { Engine, LocalImage } from '../engine/engine.js';
import { Failure, messageOf, UsageError } from '../errors/failure.js';
import type { Image } from '../images/image.js';
import { RegistryError } from '../registry/error.js';
import { DOCKER_HUB, parseReference, type Repository } from '../registry/reference.js';
import type { Registry } from '../registry/registry.js';
import { hashEach, remembered } from './hash.js';
import type { Parts } from './parts.js';

export interface Base {
  /** What the fingerprint counts: a digest, a local ID, or the reference itself. */
  identity: string;
  /** The reference by digest that the build is to use. */
  pinned?: string;
  /** Whether only the engine has it. */
  isLocal?: boolean;
}

/** Gives an image's bases by their references. */
export type BaseFinder = (image: Image) => Promise<Map<string, Base>>;

/** Gives a function that looks up an image's bases, each once a run. The engine is asked only as a last resort. */
export function baseFinder(registry: Registry, engine: () => Promise<Engine>): BaseFinder {
  const lookups = new Map<string, Promise<Base>>();

  const lookUp = async (reference: string, repository: Repository, tag: string): Promise<Base> => {
    const found = (digest: string): Base => ({ identity: digest, pinned: `${repository.name}@${digest}` });
    const local = async (): Promise<LocalImage | undefined> =>
      engine().then(
        (it) => it.localImage(reference),
        () => undefined,
      );
    let digest: string | undefined;
    try {
      digest = await registry.digest(repository, tag, { retry: false });
    } catch (error) {
      if (!(error instanceof RegistryError)) throw error;
      // Docker Hub refuses where it should say "absent", and its official images are never private.
      const absent = error.kind === 'denied' && repository.name.startsWith(`${DOCKER_HUB}/library/`);
      const image = await local();
      // A copy that was once pulled says nothing about where the tag is now.
      if (image && (absent || !cameFrom(image, repository))) return { identity: image.id, isLocal: true };
      digest = absent ? undefined : await registry.digest(repository, tag);
    }
    if (digest !== undefined) return found(digest);
    const image = await local();
    if (image) return { identity: image.id, isLocal: true };
    throw new Failure('Neither its registry nor the engine has it.');
  };

  const baseOf = async (reference: string, image: Image): Promise<Base> => {
    if (image.options.trackBase === false) return { identity: reference };
    const parsed = parseReference(reference);
    if (!parsed) {
      throw new UsageError(
        `${image.dockerfile} is built on ${JSON.stringify(reference)}, which is neither a stage nor an image. ` +
          'If a build argument is part of that name, give it a value.',
      );
    }
    if (parsed.digest !== undefined) return { identity: parsed.digest };
    try {
      return await remembered(lookups, reference, () =>
        lookUp(reference, parsed.repository, parsed.tag ?? 'latest'),
      );
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      throw new Failure(
        `Cannot tell whether ${reference}, a base image of ${image.name}, has moved. ${messageOf(error)} ` +
          'To count it by its name alone, set trackBase: false.',
      );
    }
  };

  return async (image) => {
    const hidden = image.analysis.hiddenImages[0];
    if (hidden !== undefined && image.options.trackBase !== false) {
      throw new UsageError(
        `Cannot tell which image ${image.dockerfile} uses (${hidden}). Write its name more plainly, or set ` +
          'trackBase: false to count it by the text alone.',
      );
    }
    return new Map(
      await Promise.all(
        image.bases.map(async (reference) => [reference, await baseOf(reference, image)] as const),
      ),
    );
  };
}

/** The parts for what an image is built on: its bases, and the fingerprint of each parent by its name. */
export function baseParts(
  bases: ReadonlyMap<string, Base>,
  parents: [name: string, fingerprint: string][],
): Parts {
  return {
    ...hashEach(
      'base',
      [...bases].map(([reference, { identity }]) => [reference, identity]),
    ),
    ...hashEach('image', parents),
  };
}

function cameFrom(image: LocalImage, repository: Repository): boolean {
  return image.repoDigests.some((text) => parseReference(text)?.repository.name === repository.name);
}
