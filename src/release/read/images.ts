import { type Settings, trustedPrefixes } from '../../config/settings.js';
import { Failure, messageOf } from '../../errors/failure.js';
import { inOrder } from '../../errors/in-order.js';
import { type Base, type BaseFinder, baseParts } from '../../fingerprint/bases.js';
import { type Inputs, readInputs } from '../../fingerprint/inputs.js';
import { fingerprintOf, shorten, SOURCES_LENGTH } from '../../fingerprint/parts.js';
import { lacksOf } from '../../fingerprint/warnings.js';
import { listedBuilds, readBuilds } from '../../history/builds.js';
import type { History } from '../../history/history.js';
import type { TagLists } from '../../history/repositories.js';
import { readNewestVersions } from '../../history/versions.js';
import type { ConfiguredWorkspace } from '../../images/configured-workspace.js';
import { type Image, isPublished, repositoryNameOf } from '../../images/image.js';
import { relatedGroups } from '../../images/parents.js';
import type { ImageState } from '../plan/state.js';
import { withAbsentOutput } from './absent-output.js';
import { readGiven, withVersionedBuild } from './given.js';

/** Where the read step reads. */
export interface ReadSources {
  workspace: ConfiguredWorkspace;
  history: History;
  findBases: BaseFinder;
  settings: Pick<Settings, 'prefix' | 'baseline' | 'push' | 'all' | 'force' | 'gitTag'>;
  /** Is called as soon as one of the images is known to need a build. */
  onBuildNeeded?: () => void;
}

/** Fingerprints some images and those that are built on them, and asks the registry what it holds of each. */
export async function readImageStates(
  wanted: readonly Image[],
  sources: ReadSources,
): Promise<{ images: ImageState[]; inputs: Inputs[]; tagLists: TagLists }> {
  const { workspace, history, findBases, settings, onBuildNeeded } = sources;
  if (settings.push) for (const { name } of wanted) history.repositories.get(name);
  // A rebuild needs a higher number than the images that are built on it have, even those that are not in the run.
  const related = new Set(
    relatedGroups(workspace.images)
      .filter((group) => group.some((image) => wanted.includes(image)))
      .flat(),
  );
  const images = workspace.images.filter((image) => related.has(image));
  // The registry is asked first, for all that needs no fingerprint, and answers while those are computed.
  const listing = readTagLists(history, settings.push);
  const versions = listing.then((lists) =>
    inOrder(images.map((image) => readReleases(image, lists, sources))),
  );
  const lookups = inOrder(images.map(findBases));
  const [allInputs, tagLists, allBases, allReleases] = await inOrder([
    readInputs(workspace, images),
    listing,
    lookups,
    versions,
  ]);

  const lacks = lacksOf(allInputs.filter(({ image }) => wanted.includes(image)));
  if (lacks.length > 0) throw new Failure(lacks.join('\n'));

  const states = new Map<string, Promise<ImageState>>();
  const readOne = async (inputs: Inputs, at: number): Promise<ImageState> => {
    const { image, absent, unbuilt, uncommitted, parts: own } = inputs;
    const { name } = image;
    const bases = allBases[at] ?? new Map<string, Base>();
    const parents = await Promise.all(
      [...new Set(image.parents.values())].flatMap((parent) => states.get(parent) ?? []),
    );
    const parts = {
      ...own,
      ...baseParts(
        bases,
        parents.map((parent) => [parent.name, parent.fingerprint]),
      ),
    };
    const fingerprint = fingerprintOf(parts);
    const lacksOutput = absent.length + unbuilt.length > 0;
    const known = lacksOutput ? fingerprint.slice(0, SOURCES_LENGTH) : fingerprint;
    const listed = listedBuilds(tagLists.get(name) ?? [], trustedPrefixes(settings), known);
    if (listed.length === 0 && wanted.includes(image)) onBuildNeeded?.();
    const builds = await readBuilds(history.repositories, name, listed);
    const state: ImageState = {
      name,
      project: image.project?.name ?? null,
      dockerfile: image.dockerfile,
      repository: history.repositories.find(name)?.name ?? localRepository(image),
      fingerprint,
      parents: parents.map((parent) => parent.name),
      parts: shorten(parts),
      bases: Object.fromEntries(bases),
      absent,
      builds,
      highestRebuild: Math.max(0, ...listed.map(({ rebuild }) => rebuild)),
      newest: {},
      ...allReleases[at],
      ...((uncommitted.length > 0 || parents.some(({ dirty }) => dirty)) && { dirty: true }),
    };
    return lacksOutput
      ? withAbsentOutput(state, inputs, history)
      : withVersionedBuild(state, parents, history, settings.prefix);
  };
  allInputs.forEach((inputs, at) => states.set(inputs.image.name, readOne(inputs, at)));
  return { images: await inOrder([...states.values()]), inputs: allInputs, tagLists };
}

/** What an image was released as so far. */
async function readReleases(
  image: Image,
  tagLists: TagLists,
  { history, settings }: ReadSources,
): Promise<Pick<ImageState, 'newest' | 'given' | 'isBuilder'>> {
  const { scheme } = history;
  if (!isPublished(image)) return { newest: {}, isBuilder: true };
  if (scheme.kind === 'given')
    return readGiven(image, tagLists.get(image.name), { ...history, scheme }, settings.prefix);
  return { newest: await readNewestVersions(history, image.name, tagLists, settings) };
}

/** A run that pushes nothing can do without the registry, by building everything. */
async function readTagLists({ repositories, warn }: History, pushes: boolean): Promise<TagLists> {
  try {
    return await repositories.tagLists();
  } catch (error) {
    if (pushes || !(error instanceof Failure)) throw error;
    warn(`Every image is built, because the registry could not be asked. ${messageOf(error)}`);
    return new Map();
  }
}

/** The name of an image that has no registry. */
function localRepository(image: Image): string {
  return [image.options.imagePrefix, repositoryNameOf(image)]
    .join('/')
    .replace(/^\/+|\/(?=\/)/g, '')
    .toLowerCase();
}
