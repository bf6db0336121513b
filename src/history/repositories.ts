import { UsageError } from '../errors/failure.js';
import { inOrder } from '../errors/in-order.js';
import type { Image } from '../images/image.js';
import { type Repository, repositoryOf } from '../registry/reference.js';
import type { Registry, TagOptions } from '../registry/registry.js';

/** The tags of each image's repository, by the image's name. */
export type TagLists = ReadonlyMap<string, readonly string[]>;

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

  checkPush(image: string): Promise<void> {
    return this.#registry.checkPush(this.get(image));
  }
}

/** Each image's repository by its name. */
export function repositoriesOf(images: readonly Image[]): Map<string, Repository> {
  const repositories = new Map<string, Repository>();
  const users = new Map<string, string>();
  for (const { name, options } of images) {
    if (options.registry === undefined) continue;
    const repository = repositoryOf(options.registry, options.imagePrefix, name);
    const other = users.get(repository.name);
    if (other)
      throw new UsageError(`The images ${other} and ${name} would both be ${repository.name}. Rename one.`);
    users.set(repository.name, name);
    repositories.set(name, repository);
  }
  return repositories;
}

export function allTags(tagLists: TagLists): string[] {
  return [...new Set([...tagLists.values()].flat())];
}
