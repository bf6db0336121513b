import { baseName } from '../../../files/paths.js';
import type { FoundImage } from '../../../images/image.js';
import { packageNameOf } from '../../../workspace/manifests.js';
import type { RepositoryDockerfile } from '../dockerfiles.js';
import type { Repository } from '../repository.js';
import { inferContext } from './context.js';
import { doubtsOf } from './doubts.js';
import { nameImages } from './names.js';
import { hidesOutsideImage, neededBuilds, withParents } from './parents.js';
import { inferProject } from './project.js';
import type { InferredImage, Variant } from './variant.js';
import { ownProject, variantsOf } from './variants.js';

/** What is settled before any image is inferred. */
export interface Settled {
  /** The images that are configured, and stay as they are. */
  kept: readonly FoundImage[];
  /** The images that a release finds with no configuration. They may have been released, so their names stay. */
  byDefault: readonly FoundImage[];
}

/** Works out the images of some Dockerfiles: how many each gives, and their contexts, projects, names and parents. */
export async function inferImages(
  dockerfiles: readonly RepositoryDockerfile[],
  { kept, byDefault }: Settled,
  repository: Repository,
): Promise<{ images: InferredImage[]; doubts: string[] }> {
  const { projects, manifest, slug, root } = repository;
  const served = new Set([
    ...kept.map(({ project }) => project),
    ...dockerfiles.map(({ path }) => ownProject(path, repository)),
  ]);
  const needed = neededBuilds(dockerfiles.flatMap(({ builds }) => builds));
  const defaultFor = ({ file, label }: Variant): FoundImage | undefined =>
    byDefault.find(({ dockerfile, name }) => dockerfile === file.path && (label ?? name) === name);

  const placed = [];
  for (const variant of dockerfiles.flatMap((file) => variantsOf(file, { ...repository, served, needed }))) {
    const context = await inferContext(variant, repository);
    const project = defaultFor(variant)?.project ?? inferProject(variant, context.folder, repository);
    placed.push({ ...variant, project, context });
  }
  const packageName = packageNameOf(manifest) ?? '';
  const workspace =
    [baseName(packageName), packageName.replace(/^@|\/.*/g, ''), baseName(slug ?? ''), baseName(root)]
      .map((name) => name.replace(/[-_](?:monorepo|root|workspace)$/, ''))
      .find((name) => !/^(?:root|monorepo|source|workspace|)$/.test(name)) ?? 'app';
  const named = nameImages(placed, {
    workspace,
    taken: kept.map(({ name }) => name.toLowerCase()),
    keptFor: (image) => defaultFor(image)?.name,
    isBarred: hidesOutsideImage(placed),
  });
  const scopes = projects.all.flatMap((project) => /^@([^/]+)/.exec(project.packageName ?? '')?.[1] ?? []);
  const images = withParents(named, [workspace, ...(slug?.toLowerCase().split('/') ?? []), ...scopes]);
  return { images, doubts: doubtsOf(images) };
}
