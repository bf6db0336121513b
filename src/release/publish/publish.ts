import { setTimeout } from 'node:timers/promises';
import type { Settings } from '../../config/settings.js';
import { Failure } from '../../errors/failure.js';
import { inOrder } from '../../errors/in-order.js';
import type { GitTags } from '../../git/tags.js';
import { chooseVersion } from '../../history/choose-version.js';
import { hasNewRival, openClaims, runHash } from '../../history/claims.js';
import { ensureGitTag, type KnownGitTags, readGitTags } from '../../history/git-tags.js';
import type { History } from '../../history/history.js';
import { findLaterRelease } from '../../history/later-commit.js';
import { putVersion } from '../../history/put-version.js';
import type { TagLists } from '../../history/repositories.js';
import { matchingVersion, type NewestVersions, readNewestVersions } from '../../history/versions.js';
import type { VersionChoice } from '../../version/scheme.js';
import { asReleased } from '../plan/skipped.js';
import { type ImageResult, isPushed, type ReleaseResult } from '../result.js';
import { checkFurtherTags, putFurtherTags, type TagTemplates } from './further-tags.js';

/** What the publish step works with. */
export interface PublishTools {
  history: History;
  settings: Pick<Settings, 'prefix' | 'baseline' | 'all' | 'force' | 'gitTag'>;
  templates: TagTemplates;
}

/** What the registry held at one moment. */
export interface Records {
  tagLists: TagLists;
  newest: ReadonlyMap<string, NewestVersions>;
  /** Set where git was read at that moment too, and no later commit had been released. */
  gitTags?: KnownGitTags;
}

export type Published = Pick<ReleaseResult, 'version' | 'images' | 'skipped' | 'completed'>;

type PushedImage = ImageResult & { digest: string };

const CLAIM_ATTEMPTS = 12;

/**
 * The publish step: gives the built images one version, then their further tags, then makes the git tag. It reads the
 * registry again, because other runs may have released while this one built. `fresh` saves that where nothing was built.
 */
export async function publishImages(
  built: readonly ImageResult[],
  tools: PublishTools,
  fresh?: Records,
): Promise<Published> {
  if (!built.every(isPushed)) {
    const missing = built.filter((image) => !isPushed(image)).map(({ name }) => name);
    throw new Failure(
      `Cannot finalize while images are missing from the registry: ${missing.join(', ')}. Build them from this same ` +
        "commit first. If they ship git-ignored output, pass the builds' --json output with --from.",
    );
  }
  const { signal } = tools.history.clone.checkout;
  for (let attempt = 1; attempt <= CLAIM_ATTEMPTS; attempt++) {
    const published = await tryToPublish(
      built,
      (attempt === 1 && fresh) || (await readRecords(built, tools)),
      tools,
    );
    if (published) return published;
    // Both rivals may have backed off, and a random wait keeps them from meeting again.
    await setTimeout(attempt * (100 + Math.random() * 500), undefined, { signal });
  }
  throw new Failure(
    `Cannot claim a version: other runs took ${CLAIM_ATTEMPTS} in a row. The images are pushed, so run this again.`,
  );
}

async function readRecords(
  images: readonly PushedImage[],
  { history, settings }: PublishTools,
): Promise<Records> {
  const tagLists = await history.repositories.tagLists();
  const newest = images.map(
    async ({ name }) => [name, await readNewestVersions(history, name, tagLists, settings)] as const,
  );
  return { tagLists, newest: new Map(await inOrder(newest)) };
}

/** Gives nothing where another run has claimed a version meanwhile. */
async function tryToPublish(
  built: readonly PushedImage[],
  records: Records,
  tools: PublishTools,
): Promise<Published | undefined> {
  const { history, settings, templates } = tools;
  const { scheme, repositories } = history;
  const { commit } = history.clone;
  const { tagLists, newest } = records;
  const images = built.map((image) => withCurrentOutcome(image, records, tools));
  const due = images.filter(({ outcome }) => outcome !== 'unchanged');
  const hash = runHash(images, { all: settings.all, forced: scheme.isForced });
  // A git tag would say that the commit is what was released.
  const gitTag = images.some(({ dirty }) => dirty)
    ? { ...settings.gitTag, kind: 'none' as const }
    : settings.gitTag;
  const choose = (gitTags: GitTags): VersionChoice => {
    const choice = chooseVersion(scheme, settings, { commit, hash, tagLists, gitTags, readAt: new Date() });
    for (const warning of choice.warnings) history.warn(warning);
    return choice;
  };
  if (due.length === 0) {
    // An earlier attempt may have stopped after the version, before its further tags or its git tag.
    const { version, resumed } = choose(new Map());
    await tagFurther(images, resumed ? version : undefined, tagLists, tools);
    const completed = resumed && (await ensureGitTag(history, gitTag, version));
    return { version: null, images, ...(completed && { completed: version }) };
  }

  const gitTags = records.gitTags ?? (await readGitTags(history, settings.gitTag));
  const retags = due.some(({ outcome }) => outcome === 'retag');
  const skipped = records.gitTags
    ? undefined
    : await findLaterRelease(history, settings, { tagLists, gitTags: gitTags.all, retags });
  if (skipped !== undefined) {
    return {
      version: null,
      images: images.map((image) => asReleased(image, newest.get(image.name) ?? {}, skipped)),
      skipped,
    };
  }
  const { version } = choose(gitTags.all);
  history.refuseDoubts();
  checkFurtherTags(templates, { version, commit, prefix: settings.prefix });
  const claim = { version, commit, hash };
  const mustYield = (now: TagLists): boolean => hasNewRival(claim, scheme, settings.prefix, tagLists, now);
  if (!(await putVersion(repositories, claim, due, tagLists, mustYield))) return undefined;
  const released = images.map((image) => (due.includes(image) ? { ...image, version } : image));
  await tagFurther(released, version, tagLists, tools);
  await ensureGitTag(history, gitTag, version, gitTags);
  return { version, images: released };
}

/** Judges an image by what is released or claimed now, rather than by what was when it was planned. */
function withCurrentOutcome(
  image: PushedImage,
  records: Records,
  { history: { scheme }, settings }: PublishTools,
): PushedImage {
  const newest = records.newest.get(image.name) ?? {};
  // Whoever has claimed a later version may still put it on, and then this image is the newest no longer.
  const isClaimed = openClaims(records.tagLists, image.name, scheme, settings.prefix).length > 0;
  const certain = isClaimed && scheme.isOrdered ? {} : newest;
  const released = settings.all ? undefined : matchingVersion(image.digest, certain, scheme);
  if (released) return { ...image, outcome: 'unchanged', reasons: [], version: released.version };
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
  images: readonly PushedImage[],
  runVersion: string | undefined,
  before: TagLists,
  { history, settings: { prefix }, templates }: PublishTools,
): Promise<void> {
  await inOrder(
    images.map(async ({ name, version, digest, dirty }) => {
      if (version === null) return;
      const isRerun = before.get(name)?.includes(version) === true;
      const release = { name, version, digest, dirty, isRerun, isOwn: version === runVersion };
      await putFurtherTags(release, templates.get(name) ?? [], history, prefix);
    }),
  );
}
