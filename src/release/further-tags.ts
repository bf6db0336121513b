import { UsageError } from '../errors/failure.js';
import type { Blueprint } from '../images/blueprint.js';
import { isTag } from '../registry/reference.js';
import { compareDays, parseVersion, splitVersion, versionsIn } from '../version/calendar.js';
import { isRecordTag, prefixesIn } from './build-tags.js';
import { claimsIn } from './claims.js';
import { repositoryFor, type Session } from './session.js';

interface FurtherTag {
  tag: string;
  /** `version` tags never move, `commit` tags belong to one commit, and `moving` ones follow the newest version. */
  kind: 'version' | 'commit' | 'moving';
}

const REPAIRS = 5;

export function expandSha(text: string, commit: string): string {
  return text.replaceAll('{sha}', commit).replaceAll('{shortSha}', commit.slice(0, 7));
}

/** An image's `tags`, expanded and checked. */
export function furtherTags({ settings, commit }: Session, image: Blueprint, version: string): FurtherTag[] {
  return (image.options.tags ?? []).flatMap((template): FurtherTag[] => {
    const tag = expandSha(template, commit)
      .replaceAll('{prefix}', settings.prefix)
      .replaceAll('{version}', version);
    if (tag === version) return [];
    if (!isTag(tag) || isRecordTag(tag) || (splitVersion(tag) && !template.includes('{version}'))) {
      throw new UsageError(
        `Cannot tag ${image.name} with "${template}". A tag has at most 128 letters, digits, "_", "." and "-", may hold ` +
          '{prefix}, {sha}, {shortSha} and {version}, and may not look like a version or start with fp-, claim- or cache-.',
      );
    }
    return [
      {
        tag,
        kind: template.includes('{version}')
          ? 'version'
          : /\{(?:sha|shortSha)\}/.test(template)
            ? 'commit'
            : 'moving',
      },
    ];
  });
}

interface ImageRelease {
  version: string;
  digest: string;
  /** The image had the version before this run. */
  isRerun: boolean;
  /** The version is this commit's. An earlier one gets only the moving tags. */
  isOwn: boolean;
}

/** Puts an image's further tags on its release. */
export async function putFurtherTags(
  session: Session,
  image: Blueprint,
  release: ImageRelease,
): Promise<void> {
  const { registry, settings } = session;
  const repository = repositoryFor(session, image.name);
  const { version, digest } = release;
  const counted = parseVersion(version, settings.prefix);

  const newestIn = (tags: string[]): string | undefined => versionsIn(tags, settings.prefix)[0]?.text;
  /** Counters do not compare across prefixes, so of two releases of one day the one that runs now wins. */
  const heldByLaterRelease = async (current: string, tags: string[]): Promise<boolean> => {
    for (const prefix of prefixesIn(tags)) {
      const [other] = prefix === settings.prefix ? [] : versionsIn(tags, prefix);
      const order = other && counted ? compareDays(other.day, counted.day) : -1;
      if (
        other &&
        order >= (release.isRerun ? 0 : 1) &&
        (await registry.digest(repository, other.text)) === current
      )
        return true;
    }
    return false;
  };

  for (const { tag, kind } of furtherTags(session, image, version)) {
    // A one-off version is never the newest, so it moves nothing.
    if (kind === 'moving' ? !counted : !release.isOwn) continue;
    const current = await registry.digest(repository, tag);
    if (current === digest) continue;
    if (kind === 'version' || (kind === 'commit' && current === undefined)) {
      await registry.tag(repository, digest, tag, { move: kind === 'commit' });
      continue;
    }
    const tags = await registry.tags(repository);
    if (claimsIn(new Map([[image.name, tags]])).some((claim) => claim.version === tag)) {
      session.warn(`${repository.name}:${tag} is a promoted version, and stays where it is.`);
      continue;
    }
    if (newestIn(tags) !== version || (current !== undefined && (await heldByLaterRelease(current, tags))))
      continue;
    await registry.tag(repository, digest, tag, { move: true });
    // A newer release may have moved the tag between the look and the PUT. If so, give it back.
    for (let placed = version, round = 0; kind === 'moving' && round < REPAIRS; round++) {
      const newest = newestIn(await registry.tags(repository)) ?? placed;
      const newer = newest === placed ? undefined : await registry.digest(repository, newest);
      if (newer === undefined) break;
      await registry.tag(repository, newer, tag, { move: true });
      placed = newest;
    }
  }
}
