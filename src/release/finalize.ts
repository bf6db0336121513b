import { setTimeout } from 'node:timers/promises';
import { Failure } from '../errors/failure.js';
import { versionsIn } from '../version/calendar.js';
import type { Ledger } from './claims.js';
import { putFurtherTags } from './further-tags.js';
import { ensureGitTag, readGitTags } from './git-tag.js';
import { resultOf } from './prepare.js';
import type { ImageResult, ReleaseResult } from './result.js';
import { heldBack, supersededBy } from './rollback.js';
import { inOrder, type Session } from './session.js';
import { currentRelease, readLedger, readStanding, type Standing } from './standing.js';
import { hashOfRun, isPushed, type Pushed, putVersion, versionFor } from './versioning.js';

export interface Reading {
  ledger: Ledger;
  standings: ReadonlyMap<string, Standing>;
}

type Ready = ImageResult & Pushed;

const CLAIM_ATTEMPTS = 12;

/**
 * The last step: gives the built images one version, and makes its git tag. It reads the registry anew, because other
 * runs may have released while this one built. `fresh` saves that where nothing was built since it was read.
 */
export async function finalize(
  session: Session,
  built: readonly ImageResult[],
  fresh?: Reading,
): Promise<ReleaseResult> {
  if (!built.every(isPushed)) {
    const missing = built.filter((image) => !isPushed(image)).map(({ name }) => name);
    throw new Failure(
      `Cannot finalize while images are missing from the registry: ${missing.join(', ')}. Build them from this same ` +
        "commit first. If they ship git-ignored output, pass the builds' --json output with --from.",
    );
  }
  for (let attempt = 1; attempt <= CLAIM_ATTEMPTS; attempt++) {
    const result = await attemptRelease(
      session,
      built,
      (attempt === 1 && fresh) || (await read(session, built)),
    );
    if (result) return result;
    // Both rivals may have backed off, and a random wait keeps them from meeting again.
    await setTimeout(attempt * (100 + Math.random() * 500), undefined, { signal: session.checkout.signal });
  }
  throw new Failure(
    `Cannot claim a version: other runs took ${CLAIM_ATTEMPTS} in a row. The images are pushed, so run this again.`,
  );
}

async function read(session: Session, images: readonly Ready[]): Promise<Reading> {
  const ledger = await readLedger(session);
  const standings = await inOrder(
    images.map(async ({ name }) => [name, await readStanding(session, name, ledger)] as const),
  );
  return { ledger, standings: new Map(standings) };
}

/** Gives nothing where another run claimed the version too. */
async function attemptRelease(
  session: Session,
  built: readonly Ready[],
  reading: Reading,
): Promise<ReleaseResult | undefined> {
  const { settings, commit } = session;
  const { ledger, standings } = reading;
  const images = built.map((image) => reassess(session, image, standings.get(image.name) ?? {}));
  const due = images.filter(({ outcome }) => outcome !== 'unchanged');
  if (due.length === 0) {
    const { version, resumed } = versionFor(session, images, ledger, new Map());
    if (resumed) await tagFurther(session, images, version, true);
    const completed = resumed && (await ensureGitTag(session, version));
    return { ...resultOf(session, null, images), ...(completed && { completed: version }) };
  }

  const gitTags = await readGitTags(session);
  const skipped = await supersededBy(session, ledger, gitTags.all, due);
  if (skipped !== undefined)
    return { ...resultOf(session, null, heldBack(images, standings, skipped)), skipped };
  const { version } = versionFor(session, images, ledger, gitTags.all);
  const newestOf = (name: string, tags: Ledger): string | undefined =>
    versionsIn(tags.get(name) ?? [], settings.prefix)[0]?.text;
  // An image that another run has just released may be unchanged no longer.
  const isOutdated = (now: Ledger): boolean =>
    images.some(
      ({ name, outcome }) => outcome === 'unchanged' && newestOf(name, now) !== newestOf(name, ledger),
    );
  const claim = { version, commit, hash: hashOfRun(session, images) };
  if (!(await putVersion(session, claim, due, ledger, isOutdated))) return undefined;
  const released = images.map((image) => (due.includes(image) ? { ...image, version } : image));
  await tagFurther(
    session,
    released,
    version,
    settings.all && due.every(({ name }) => ledger.get(name)?.includes(version)),
  );
  await ensureGitTag(session, version, gitTags);
  return resultOf(session, version, released);
}

/** Judges an image by what is released now, rather than by what was when it was planned. */
function reassess({ settings }: Session, image: Ready, standing: Standing): Ready {
  const release = settings.all ? undefined : currentRelease(image.digest, standing, settings);
  if (release) return { ...image, outcome: 'unchanged', reasons: [], version: release.version };
  if (image.outcome !== 'unchanged') return { ...image, version: null };
  const reason = settings.all
    ? '--all versions every image'
    : 'another image was released in its place meanwhile';
  return { ...image, outcome: 'retag', reasons: [reason], version: null };
}

async function tagFurther(
  session: Session,
  images: readonly Ready[],
  version: string,
  isRerun: boolean,
): Promise<void> {
  await inOrder(
    session.images.flatMap((blueprint) => {
      const digest = images.find(
        (image) => image.name === blueprint.name && image.version === version,
      )?.digest;
      return digest === undefined ? [] : putFurtherTags(session, blueprint, { version, digest, isRerun });
    }),
  );
}
