import { baseName } from '../../../files/paths.js';
import { mapValues } from '../../../files/values.js';
import { IMAGE_CONTEXT } from '../../../images/image.js';
import { type DeclaredBuild, isKnown, nameIn, repositoryIn } from '../builds/declared-build.js';
import { analysisOf, type InferredImage, type Variant } from './variant.js';

/** Docker Hub's own images that a folder of a repository is often named after. */
const OFFICIAL =
  /^(?:alpine|busybox|caddy|debian|golang|haproxy|httpd|mariadb|mongo|mysql|nginx|node|postgres|python|rabbitmq|redis|ruby|traefik|ubuntu)$/;
const BY_BARE_NAME = /^([^/:@]+)(?::(?:latest|local))?$/;

const basesOf = (variant: Variant): string[] => analysisOf(variant).images.map(({ reference }) => reference);
const tagsOf = ({ builds, file, label }: Variant): string[] =>
  (label === undefined ? file.builds : builds).flatMap(({ references }) => references);

/** The declared builds that another build of their file takes as a context. */
export function neededBuilds(builds: readonly DeclaredBuild[]): Set<DeclaredBuild> {
  const wanted = new Set(
    builds.flatMap(({ file, buildContexts }) =>
      Object.values(buildContexts).map((value) => `${file} ${value}`),
    ),
  );
  return new Set(builds.filter(({ file, name }) => wanted.has(`${file} target:${name ?? ''}`)));
}

/** A release takes `FROM nginx` for the workspace's image of that name. So no image may be named after one that is meant. */
export function hidesOutsideImage(all: readonly Variant[]): (name: string, image: Variant) => boolean {
  const bare = all.flatMap((variant) =>
    basesOf(variant).map((reference) => ({ variant, name: BY_BARE_NAME.exec(reference)?.[1] })),
  );
  return (name, image) =>
    bare.some((use) => use.name === name && use.variant.file !== image.file) &&
    !tagsOf(image).some((reference) => repositoryIn(reference) === name) &&
    (OFFICIAL.test(name) || basesOf(image).some((reference) => repositoryIn(reference) === name));
}

/**
 * Has each image that is `FROM` another be built on it, whatever registry the release goes to. `owners` are the names
 * under which the team publishes.
 */
export function withParents(images: readonly InferredImage[], owners: readonly string[]): InferredImage[] {
  const isMeant = (reference: string, parent: InferredImage): boolean => {
    const repository = repositoryIn(reference);
    const tags = tagsOf(parent);
    if (tags.includes(reference)) return true;
    // A version or a digest asks for an earlier release on purpose.
    if (/^(?:@|:v?\d)/.test(reference.slice(repository.length)) || reference.includes('@')) return false;
    const isTaggedSo = tags
      .map(repositoryIn)
      .some(
        (tag) =>
          tag === repository ||
          (!isKnown(tag) && repository.includes('/') && nameIn(tag) === baseName(repository)),
      );
    const [owner = '', name] = repository.split('/').slice(-2);
    return (
      isTaggedSo ||
      (owners.includes(owner) && name === parent.name) ||
      (name === undefined && owners.some((each) => owner === `${each}-${parent.name}`))
    );
  };
  return images.map((image) => {
    const others = images.filter((other) => other !== image);
    const ofTargets = mapValues(image.buildContexts, (value) => {
      const parent = others.find(({ builds }) =>
        builds.some(({ name, file }) => value === `target:${name ?? ''}` && file === image.builds[0]?.file),
      );
      return parent ? IMAGE_CONTEXT + parent.name : value;
    });
    const ofBases = basesOf(image).flatMap((reference): [string, string][] => {
      const parent = others.find((other) => other.file !== image.file && isMeant(reference, other));
      if (!parent || BY_BARE_NAME.exec(reference)?.[1] === parent.name) return [];
      return [[reference.replace(/:latest$/, ''), IMAGE_CONTEXT + parent.name]];
    });
    const all = [...Object.entries(ofTargets), ...ofBases].filter(
      ([, value]) => !value.startsWith('target:'),
    );
    return { ...image, buildContexts: Object.fromEntries(all) };
  });
}
