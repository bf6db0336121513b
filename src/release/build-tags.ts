/** An image's tag by its fingerprint. A rebuild of the same fingerprint adds `-2`, `-3`, and so on. */
export interface BuildTag {
  tag: string;
  prefix: string;
  fingerprint: string;
  /** 1 for the first build. */
  rebuild: number;
}

export function buildTag(prefix: string, fingerprint: string, rebuild: number): string {
  return `fp-${prefix}-${fingerprint}${rebuild > 1 ? `-${rebuild}` : ''}`;
}

export function parseBuildTag(tag: string): BuildTag | undefined {
  const [, prefix, fingerprint, rebuild = '1'] =
    /^fp-(.+)-([0-9a-f]{40})(?:-([1-9]\d{0,8}))?$/.exec(tag) ?? [];
  return prefix && fingerprint ? { tag, prefix, fingerprint, rebuild: Number(rebuild) } : undefined;
}

/** A prefix's builds whose fingerprints start with `start`, the highest rebuild first. */
export function buildsIn(tags: readonly string[], prefix: string, start: string): BuildTag[] {
  return tags
    .filter((tag) => tag.startsWith(`fp-${prefix}-${start}`))
    .flatMap((tag) => parseBuildTag(tag) ?? [])
    .filter((build) => build.prefix === prefix)
    .sort((a, b) => b.rebuild - a.rebuild);
}

/** The prefixes that have built into a repository. */
export function prefixesIn(tags: readonly string[]): Set<string> {
  return new Set(tags.flatMap((tag) => parseBuildTag(tag)?.prefix ?? []));
}

/** Whether a tag is of a kind that releases keep their records in, which no user's tag may imitate. */
export function isRecordTag(tag: string): boolean {
  return /^(?:fp|claim|cache)-/.test(tag);
}
