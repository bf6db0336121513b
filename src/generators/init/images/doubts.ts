import { listed } from '../../../errors/wording.js';
import { type DeclaredBuild, isKnown, nameIn } from '../builds/declared-build.js';
import { analysisOf, type InferredImage } from './variant.js';

const once = (items: readonly string[]): string[] => [...new Set(items)].sort();
const namesOf = (images: readonly InferredImage[]): string => once(images.map(({ name }) => name)).join(', ');
const isPushed = ({ origin }: DeclaredBuild): boolean => origin === 'published' || origin === 'preview';
/** The builds that an image's options were taken from. */
const tellingBuilds = ({ builds }: InferredImage): DeclaredBuild[] =>
  builds.filter(({ origin }) => origin === builds[0]?.origin);

/** What a user should check of the images that were inferred. */
export function doubtsOf(images: readonly InferredImage[]): string[] {
  return [
    unknownTargets,
    guessedImages,
    unpushedImages,
    unsureContexts,
    openArguments,
    otherNames,
    unsetOptions,
  ].flatMap((doubts) => doubts(images));
}

function unknownTargets(images: readonly InferredImage[]): string[] {
  return once(
    images.flatMap(({ file: { path, builds, stages } }) =>
      builds.flatMap(({ file, target }) =>
        target === undefined ||
        !isKnown(target) ||
        stages.all.some(({ name }) => name === target.toLowerCase())
          ? []
          : `${file} builds the stage "${target}", which ${path} does not have.`,
      ),
    ),
  );
}

function guessedImages(images: readonly InferredImage[]): string[] {
  const guessed = images.filter(({ label, builds }) => label !== undefined && builds.length === 0);
  return once(guessed.map(({ file }) => file.path)).map(
    (path) =>
      `Nothing says which images ${path} is built for, so they were guessed. Remove the entries that you do not want.`,
  );
}

function unpushedImages(images: readonly InferredImage[]): string[] {
  const unpushed = images.filter(({ file }) => !file.builds.some(isPushed));
  if (unpushed.length === 0 || unpushed.length === images.length) return [];
  return [
    `No workflow was seen to push ${namesOf(unpushed)}. To leave one out, remove its entry, and add to "dockerfiles": ` +
      `"!${unpushed[0]?.file.path ?? ''}"`,
  ];
}

function unsureContexts(images: readonly InferredImage[]): string[] {
  const folderName = (folder: string): string => folder || 'the root';
  return images.flatMap(({ name, context: { folder, rival, missing } }) => {
    if (missing.length > 0)
      return `${name}: ${folderName(folder)} has no ${listed(missing)}. Write that before a release, or set the image's "context".`;
    if (rival === undefined) return [];
    return (
      `${name}: its context was taken to be ${folderName(folder)}, but ${folderName(rival)} has its sources too. ` +
      `To use that, set "context": "${rival || 'root'}"`
    );
  });
}

function openArguments(images: readonly InferredImage[]): string[] {
  const openIn = (image: InferredImage): string[] => {
    const { file, builds, buildArgs, buildContexts } = image;
    const { declaredArgs } = analysisOf(image);
    const given = (builds.length > 0 ? tellingBuilds(image) : file.builds).flatMap((build) =>
      Object.keys(build.buildArgs),
    );
    // The tag of a parent needs no value, since the release builds on the parent that it has made.
    const hasParent =
      Object.keys(buildContexts).length > 0 &&
      analysisOf({ ...image, buildContexts: {} }).images.some(({ reference }) => reference in buildContexts);
    const isParentsTag = (key: string): boolean =>
      hasParent && file.stages.all.some(({ from }) => from.rest.includes(key));
    return once(given.filter((key) => declaredArgs.has(key) && !(key in buildArgs) && !isParentsTag(key)));
  };
  const open = new Map(images.map((image) => [image, openIn(image).join(', ')]));
  return once([...open.values()].filter(Boolean)).map(
    (keys) =>
      `${namesOf(images.filter((image) => open.get(image) === keys))}: no fixed value was found for ${keys}. ` +
      `Set "buildArgs", or a variable such as DOCKER_BUILD_ARG_${keys.replace(/,.*/, '')}.`,
  );
}

function otherNames(images: readonly InferredImage[]): string[] {
  return images.flatMap((image) => {
    const references = tellingBuilds(image).flatMap((build) =>
      build.origin === 'check' ? [] : build.references,
    );
    const names = once(references.flatMap((reference) => nameIn(reference) ?? []));
    return names.length === 0 || names.includes(image.name)
      ? []
      : `${image.name}: it is tagged as ${listed(names)} so far.`;
  });
}

/** These are left to the user, since they would fail a release on a machine that is not set up for them. */
function unsetOptions(images: readonly InferredImage[]): string[] {
  const withSecrets = images.filter((image) => tellingBuilds(image).some(({ hasSecrets }) => hasSecrets));
  const declared = images.flatMap(tellingBuilds).flatMap(({ platforms }) => platforms);
  const platforms = once(declared.filter((platform) => /^\w+\/[\w/]+$/.test(platform)));
  return [
    ...(withSecrets.length > 0
      ? [`${namesOf(withSecrets)}: the build is given secrets. Set "secrets" or "ssh".`]
      : []),
    ...(platforms.some((platform) => platform !== 'linux/amd64')
      ? [
          `Builds are declared for other platforms. To release those, set "platforms": ${JSON.stringify(platforms)}`,
        ]
      : []),
  ];
}
