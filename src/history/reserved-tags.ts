/** How the tags of builds, claims and layer caches start, as a message lists them. */
export const RESERVED_STARTS = 'fp-, claim- or cache-';

/** Whether a tag is of a kind that releases keep their records in, which no user's tag may imitate. */
export function isReservedTag(tag: string): boolean {
  return /^(?:fp|claim|cache)-/.test(tag);
}
