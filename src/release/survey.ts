import { trustedPrefixes } from '../config/settings.js';
import { Failure, messageOf } from '../errors/failure.js';
import { type Base, baseFinder } from '../fingerprint/bases.js';
import { hashOf } from '../fingerprint/hash.js';
import { type Inputs, readInputs } from '../fingerprint/inputs.js';
import {
  differences,
  fingerprintOf,
  type Parts,
  partsInLabels,
  shorten,
  SOURCES_LENGTH,
} from '../fingerprint/parts.js';
import type { Blueprint } from '../images/blueprint.js';
import { families } from '../images/parents.js';
import { buildsIn } from './build-tags.js';
import type { Ledger } from './claims.js';
import { type Finding, type FoundBuild, type Subject } from './plan.js';
import { inOrder, repositoryFor, type Session } from './session.js';
import { currentRelease, readLedger, readStanding, type Standing } from './standing.js';

/** An image with all that was read about it. */
export interface Surveyed extends Finding {
  inputs: Inputs;
  bases: Map<string, Base>;
}

export interface Survey {
  /** The images that were asked for and those that are built on them, parents first. */
  images: Surveyed[];
  ledger: Ledger;
}

/**
 * The reading step: fingerprints some images, and asks the registry what it holds of each.
 * `onUnbuilt` is called as soon as one of them is known to have no build.
 */
export async function survey(
  session: Session,
  wanted: readonly Blueprint[],
  onUnbuilt?: () => void,
): Promise<Survey> {
  if (session.settings.push) for (const { name } of wanted) repositoryFor(session, name);
  // A rebuilt image has to outnumber the builds of those that stand on it, even where they are not in the run.
  const related = new Set(
    families(session.images)
      .filter((family) => family.some((image) => wanted.includes(image)))
      .flat(),
  );
  const images = session.images.filter((image) => related.has(image));
  const basesOf = baseFinder(session.registry, session.engine);
  const [allInputs, ledger, allBases] = await inOrder([
    readInputs(session, images),
    ledgerOf(session),
    inOrder(images.map(basesOf)),
  ]);

  const surveyed = new Map<string, Promise<Surveyed>>();
  const surveyOne = async (inputs: Inputs, bases: Map<string, Base>): Promise<Surveyed> => {
    const { image } = inputs;
    const parents = await Promise.all(
      [...new Set(image.parents.values())].flatMap((name) => surveyed.get(name) ?? []),
    );
    const parts: Parts = { ...inputs.parts };
    for (const [reference, { identity }] of bases) parts[`base:${reference}`] = hashOf(identity);
    for (const { subject, fingerprint } of parents) parts[`image:${subject.name}`] = hashOf(fingerprint);
    const finding = await find(
      session,
      ledger,
      image.name,
      parts,
      inputs.absent,
      wanted.includes(image) ? onUnbuilt : undefined,
    );
    return {
      ...finding,
      subject: subjectOf(session, image),
      parents: parents.map(({ subject }) => subject.name),
      inputs,
      bases,
    };
  };
  allInputs.forEach((inputs, at) =>
    surveyed.set(inputs.image.name, surveyOne(inputs, allBases[at] ?? new Map<string, Base>())),
  );
  return { images: await inOrder([...surveyed.values()]), ledger };
}

/** A run that pushes nothing can do without the registry, by building everything. */
async function ledgerOf(session: Session): Promise<Ledger> {
  try {
    return await readLedger(session);
  } catch (error) {
    if (session.settings.push || !(error instanceof Failure)) throw error;
    session.warn(`Every image is built, because the registry could not be asked. ${messageOf(error)}`);
    return new Map();
  }
}

function subjectOf(session: Session, { name, project, dockerfile, options }: Blueprint): Subject {
  const local = [options.imagePrefix, name]
    .join('/')
    .replace(/^\/+|\/(?=\/)/g, '')
    .toLowerCase();
  return {
    name,
    project: project?.name ?? null,
    dockerfile,
    repository: session.repositories.get(name)?.name ?? local,
  };
}

async function find(
  session: Session,
  ledger: Ledger,
  name: string,
  parts: Parts,
  absent: string[],
  onUnbuilt?: () => void,
): Promise<Omit<Finding, 'subject' | 'parents'>> {
  const fingerprint = fingerprintOf(parts);
  const start = absent.length > 0 ? fingerprint.slice(0, SOURCES_LENGTH) : fingerprint;
  const listed = trustedPrefixes(session.settings).flatMap((trusted) => {
    const builds = buildsIn(ledger.get(name) ?? [], trusted, start);
    return builds.filter(
      (build) => builds.find((other) => other.fingerprint === build.fingerprint) === build,
    );
  });
  if (listed.length === 0) onUnbuilt?.();
  const resolve = async (build: (typeof listed)[number]): Promise<FoundBuild[]> => {
    const digest = await session.registry.digest(repositoryFor(session, name), build.tag);
    return digest === undefined ? [] : [{ ...build, digest }];
  };
  const [standing, resolved] = await inOrder([
    readStanding(session, name, ledger),
    inOrder(listed.map(resolve)),
  ]);
  const finding = {
    fingerprint,
    parts: shorten(parts),
    standing,
    highest: Math.max(0, ...listed.map(({ rebuild }) => rebuild)),
  };
  if (absent.length === 0) return { ...finding, builds: resolved.flat(), absent };
  const same = await releasedFromSameSources(session, name, resolved.flat(), standing, finding.parts, absent);
  return { ...finding, fingerprint: same?.fingerprint ?? fingerprint, builds: same ? [same] : [], absent };
}

/** With some output absent, the released image that matches in all else. Pipelines often build only what changed. */
async function releasedFromSameSources(
  session: Session,
  name: string,
  builds: FoundBuild[],
  standing: Standing,
  parts: Parts,
  absent: string[],
): Promise<FoundBuild | undefined> {
  const build = builds.find(({ digest }) => currentRelease(digest, standing, session.settings));
  const isAbsent = (key: string): boolean => absent.some((path) => `${key}/`.startsWith(`output:${path}/`));
  const hasOtherOutput = Object.keys(parts).some((key) => /^output\b/.test(key) && !isAbsent(key));
  if (!build || !hasOtherOutput) return build;
  const before = await partsOf(session, name, build.digest);
  return before && differences(before, parts).every(isAbsent) ? build : undefined;
}

/** The parts that an image in the registry was made of. */
export async function partsOf(session: Session, name: string, digest: string): Promise<Parts | undefined> {
  return partsInLabels(await session.registry.labels(repositoryFor(session, name), digest));
}
