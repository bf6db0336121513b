import { UsageError } from '../errors/failure.js';
import { inOrder } from '../errors/in-order.js';
import { type Image, isPublished, repositoryNameOf } from '../images/image.js';
import { type Repository, repositoryOf } from '../registry/reference.js';
import type { Registry, TagOptions } from '../registry/registry.js';

/** The tags of each image's repository, by the image's name. */
export type TagLists = ReadonlyMap<string, readonly string[]>;

/** A repository of `copyTo`, which gets what an image's own has. */
export interface Destination {
  name: string;
  tags(): Promise<string[]>;
  digest(tag: string): Promise<string | undefined>;
  /** Copies an image from the image's own repository, and puts a tag on it. */
  put(digest: string, tag: string, options?: TagOptions): Promise<void>;
}

/** The registry, asked by the names of a workspace's images. */
export class Repositories {
  readonly #registry: Registry;
  readonly #byImage: ReadonlyMap<string, Repository>;

  constructor(registry: Registry, byImage: ReadonlyMap<string, Repository>) {
    this.#registry = registry;
    this.#byImage = byImage;
  }

  /** An image that has no registry has none. */
  find(image: string): Repository | undefined {
    return this.#byImage.get(image);
  }

  get(image: string): Repository {
    const repository = this.find(image);
    if (repository) return repository;
    throw new UsageError(
      `No registry is set for ${image}. Set DOCKER_REGISTRY, or "registry" in lerna-docker.json. ` +
        'To build without one, use --no-push.',
    );
  }

  /** Lists every image's tags, not just a run's: a version counts past all that any image has. */
  async tagLists(): Promise<TagLists> {
    const lists = [...this.#byImage.keys()].map(async (image) => [image, await this.tags(image)] as const);
    return new Map(await inOrder(lists));
  }

  tags(image: string): Promise<string[]> {
    return this.#registry.tags(this.get(image));
  }

  digest(image: string, tag: string): Promise<string | undefined> {
    return this.#registry.digest(this.get(image), tag);
  }

  labels(image: string, digest: string): Promise<Record<string, string>> {
    return this.#registry.labels(this.get(image), digest);
  }

  platforms(image: string, digest: string): Promise<string[]> {
    return this.#registry.platforms(this.get(image), digest);
  }

  tag(image: string, digest: string, tag: string, options?: TagOptions): Promise<void> {
    return this.#registry.tag(this.get(image), digest, tag, options);
  }

  join(image: string, digests: readonly string[]): Promise<string> {
    return this.#registry.join(this.get(image), digests);
  }

  destinations(image: Pick<Image, 'name' | 'options'>): Destination[] {
    const registry = this.#registry;
    return destinationsOf(image)
      .filter(({ name }) => name !== this.find(image.name)?.name)
      .map((to) => ({
        name: to.name,
        tags: () => registry.tags(to),
        digest: (tag) => registry.digest(to, tag),
        put: async (digest, tag, options) => {
          await registry.copy(this.get(image.name), digest, to);
          await registry.tag(to, digest, tag, options);
        },
      }));
  }

  checkPush(image: string): Promise<void> {
    return this.#registry.checkPush(this.get(image));
  }
}

/** Each image's repository by its name. */
export function repositoriesOf(images: readonly Image[]): Map<string, Repository> {
  const repositories = new Map<string, Repository>();
  const users = new Map<string, string>();
  for (const image of images) {
    const { name, options } = image;
    if (options.registry === undefined) continue;
    const own = repositoryOf(options.registry, options.imagePrefix, repositoryNameOf(image));
    for (const repository of [own, ...destinationsOf(image)]) {
      const other = users.get(repository.name) ?? name;
      if (other !== name)
        throw new UsageError(`The images ${other} and ${name} would both be ${repository.name}. Rename one.`);
      users.set(repository.name, name);
    }
    repositories.set(name, own);
  }
  return repositories;
}

function destinationsOf(image: Pick<Image, 'name' | 'options'>): Repository[] {
  const places = isPublished(image) ? (image.options.copyTo ?? []) : [];
  // An engine would take a bare word for an account on Docker Hub, which a slip must not publish to.
  const bare = places.find((place) => !/^(?:localhost(?:\/|$)|[^/]*[.:])/.test(place));
  if (bare !== undefined)
    throw new UsageError(
      `Cannot copy to "${bare}": it names no registry. Write one such as docker.io/${bare}.`,
    );
  return [...new Set(places)].map((place) => repositoryOf(place, undefined, repositoryNameOf(image)));
}

export function allTags(tagLists: TagLists): string[] {
  return [...new Set([...tagLists.values()].flat())];
}
