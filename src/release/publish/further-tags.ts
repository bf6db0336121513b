import { UsageError } from '../../errors/failure.js';
import { prefixesIn } from '../../history/builds.js';
import { claimsIn } from '../../history/claims.js';
import type { History } from '../../history/history.js';
import { isReservedTag, RESERVED_STARTS } from '../../history/reserved-tags.js';
import type { ImageVersion } from '../../history/versions.js';
import { expandSha } from '../../images/options/placeholders.js';
import { isTag } from '../../registry/reference.js';
import { splitVersion } from '../../version/calendar.js';
import { isInOrder } from '../../version/scheme.js';

/** Each image's `tags` option, by its name. */
export type TagTemplates = ReadonlyMap<string, readonly string[]>;

type Placeholders = Record<'version' | 'commit' | 'prefix', string> & { dirty?: boolean };

interface FurtherTag {
  tag: string;
  /** `version` tags never move, `commit` tags belong to one commit, and `moving` ones follow the newest version. */
  kind: 'version' | 'commit' | 'moving';
}

interface ImageRelease extends ImageVersion {
  name: string;
  dirty?: boolean;
  /** The image had the version before this run. */
  isRerun: boolean;
  /** The version is this commit's. An earlier one gets only the moving tags. */
  isOwn: boolean;
}

const REPAIRS = 5;

/** Fails where a template gives no tag that may be used. */
export function checkFurtherTags(templates: TagTemplates, values: Placeholders): void {
  for (const [image, own] of templates) expandTags(image, own, values);
}

function expandTags(
  image: string,
  templates: readonly string[],
  { version, commit, prefix, dirty }: Placeholders,
): FurtherTag[] {
  return templates.flatMap((template): FurtherTag[] => {
    const tag = expandSha(template, commit, dirty)
      .replaceAll('{prefix}', prefix)
      .replaceAll('{version}', version);
    if (tag === version) return [];
    if (!isTag(tag) || isReservedTag(tag) || (splitVersion(tag) && !template.includes('{version}'))) {
      throw new UsageError(
        `Cannot tag ${image} with "${template}". A tag has at most 128 letters, digits, "_", "." and "-", may hold ` +
          `{prefix}, {sha}, {shortSha} and {version}, and may not look like a version or start with ${RESERVED_STARTS}.`,
      );
    }
    if (template.includes('{version}')) return [{ tag, kind: 'version' }];
    return [{ tag, kind: /\{(?:sha|shortSha)\}/.test(template) ? 'commit' : 'moving' }];
  });
}

export async function putFurtherTags(
  { name, version, digest, dirty, isRerun, isOwn }: ImageRelease,
  templates: readonly string[],
  { repositories, scheme, clone, warn }: History,
  prefix: string,
): Promise<void> {
  const isOrdered = isInOrder(scheme, version, prefix);
  const newestIn = (tags: string[]): string | undefined => scheme.versionsIn(tags, prefix)[0];
  /** Of two prefixes' releases that have no order, the one that runs now wins. */
  const heldByLaterRelease = async (current: string, tags: string[]): Promise<boolean> => {
    for (const otherPrefix of prefixesIn(tags)) {
      const [other] = otherPrefix === prefix || !isOrdered ? [] : scheme.versionsIn(tags, otherPrefix);
      if (other === undefined || scheme.compare(other, version) < (isRerun ? 0 : 1)) continue;
      if ((await repositories.digest(name, other)) === current) return true;
    }
    return false;
  };

  for (const { tag, kind } of expandTags(name, templates, { version, commit: clone.commit, prefix, dirty })) {
    // A one-off version is never the newest, so it moves nothing.
    if (kind === 'moving' ? !isOrdered : !isOwn) continue;
    const current = await repositories.digest(name, tag);
    if (current === digest) continue;
    if (kind === 'version' || (kind === 'commit' && current === undefined)) {
      await repositories.tag(name, digest, tag, { move: kind === 'commit' });
      continue;
    }
    const tags = await repositories.tags(name);
    if (claimsIn(new Map([[name, tags]])).some((claim) => claim.version === tag)) {
      warn(`${repositories.get(name).name}:${tag} is a promoted version, and stays where it is.`);
      continue;
    }
    if (newestIn(tags) !== version || (current !== undefined && (await heldByLaterRelease(current, tags))))
      continue;
    await repositories.tag(name, digest, tag, { move: true });
    // A newer release may have moved the tag between the look and the PUT. If so, give it back.
    for (let placed = version, round = 0; kind === 'moving' && round < REPAIRS; round++) {
      const newest = newestIn(await repositories.tags(name)) ?? placed;
      const newer = newest === placed ? undefined : await repositories.digest(name, newest);
      if (newer === undefined) break;
      await repositories.tag(name, newer, tag, { move: true });
      placed = newest;
    }
  }
}
