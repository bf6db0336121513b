import { setTimeout } from 'node:timers/promises';
import { Failure } from '../errors/failure.js';
import { hasNewRival, type Ledger, openClaims } from './claims.js';
import { furtherTags, putFurtherTags } from './further-tags.js';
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

/** Gives nothing where another run has claimed a version meanwhile. */
async function attemptRelease(
  session: Session,
  built: readonly Ready[],
  { ledger, standings }: Reading,
): Promise<ReleaseResult | undefined> {
  const { settings, commit } = session;
  const images = built.map((image) => reassess(session, image, standings.get(image.name) ?? {}, ledger));
  const due = images.filter(({ outcome }) => outcome !== 'unchanged');
  if (due.length === 0) {
    const { version, resumed } = versionFor(session, images, ledger, new Map());
    await tagFurther(session, images, resumed ? version : undefined, ledger);
    const completed = resumed && (await ensureGitTag(session, version));
    return { ...resultOf(session, null, images), ...(completed && { completed: version }) };
  }

  const gitTags = await readGitTags(session);
  const skipped = await supersededBy(session, ledger, gitTags.all, due);
  if (skipped !== undefined)
    return { ...resultOf(session, null, heldBack(images, standings, skipped)), skipped };
  const { version } = versionFor(session, images, ledger, gitTags.all);
  for (const image of session.chosen) furtherTags(session, image, version);
  const claim = { version, commit, hash: hashOfRun(session, images) };
  const mustYield = (now: Ledger): boolean => hasNewRival(claim, settings.prefix, ledger, now);
  if (!(await putVersion(session, claim, due, ledger, mustYield))) return undefined;
  const released = images.map((image) => (due.includes(image) ? { ...image, version } : image));
  await tagFurther(session, released, version, ledger);
  await ensureGitTag(session, version, gitTags);
  return resultOf(session, version, released);
}

/** Judges an image by what is released or claimed now, rather than by what was when it was planned. */
function reassess({ settings }: Session, image: Ready, standing: Standing, ledger: Ledger): Ready {
  // Whoever has claimed a later version may still put it on, and then this image is the newest no longer.
  const isClaimed = openClaims(ledger, image.name, settings.prefix).length > 0;
  const certain = isClaimed ? { baseline: standing.baseline } : standing;
  const release = settings.all ? undefined : currentRelease(image.digest, certain, settings);
  if (release) return { ...image, outcome: 'unchanged', reasons: [], version: release.version };
  if (image.outcome !== 'unchanged') return { ...image, version: null };
  const reason = settings.all
    ? '--all versions every image'
    : isClaimed
      ? 'an unfinished release has claimed a later version for it'
      : 'another image was released in its place meanwhile';
  return { ...image, outcome: 'retag', reasons: [reason], version: null };
}

/** Images of an earlier version take part too: its run may have failed before their moving tags were in place. */
async function tagFurther(
  session: Session,
  images: readonly Ready[],
  runVersion: string | undefined,
  before: Ledger,
): Promise<void> {
  await inOrder(
    images.map(async ({ name, version, digest }) => {
      const image = session.images.find((each) => each.name === name);
      if (!image || version === null) return;
      const isRerun = before.get(name)?.includes(version) === true;
      await putFurtherTags(session, image, { version, digest, isRerun, isOwn: version === runVersion });
    }),
  );
}
