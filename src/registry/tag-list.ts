import { isRegistryError, RegistryError } from './error.js';
import { nextLink } from './headers.js';
import type { Api } from './host.js';
import { LIMITS } from './limits.js';
import { addressIn, headerOf, jsonOf, type Reply, unexpected } from './reply.js';

/** The most that ECR allows. */
const PAGE_SIZE = 1000;

export async function listTags(api: Api): Promise<string[]> {
  const get = (target: string | URL): Promise<Reply> =>
    api.retrying(() => api.send(target, { method: 'GET', limit: LIMITS.tagPageBytes }));
  let reply = await get(`tags/list?n=${PAGE_SIZE}`).catch((error: unknown) => {
    // A registry may be set up to refuse pages of that size.
    if (isRegistryError(error, 'refused') && error.details.status === 400) return get('tags/list');
    throw error;
  });
  if (reply.status === 404) return [];

  const tags = new Set<string>();
  const visited = new Set<string>();
  for (;;) {
    const page = tagsIn(reply);
    const known = tags.size;
    for (const tag of page) tags.add(tag);
    if (tags.size > LIMITS.tags) throw pastLimit(`${LIMITS.tags} tags`);

    const link = nextLink(headerOf(reply, 'link'));
    // The specification lets a registry cut the list at the size asked for without giving a link.
    const mayBeCut = page.length === PAGE_SIZE && tags.size > known;
    if (link === undefined && !mayBeCut) return [...tags];
    const next =
      link === undefined
        ? `tags/list?n=${PAGE_SIZE}&last=${encodeURIComponent(page.at(-1) ?? '')}`
        : addressIn(reply, link);
    if (visited.has(String(next)))
      throw new RegistryError('refused', 'the pages of the list run in a circle.');
    if (visited.add(String(next)).size >= LIMITS.tagPages) throw pastLimit(`${LIMITS.tagPages} pages`);
    reply = await get(next);
    if (reply.status === 404) throw unexpected(reply);
  }
}

function tagsIn(reply: Reply): string[] {
  const { name, tags } = jsonOf(reply) ?? {};
  if (tags === null || (tags === undefined && typeof name === 'string')) return [];
  if (Array.isArray(tags) && tags.every((tag) => typeof tag === 'string')) return tags;
  throw new RegistryError('refused', `${reply.url.host} answered with something other than a list of tags.`);
}

function pastLimit(limit: string): RegistryError {
  return new RegistryError('refused', `the list is past the limit of ${limit}. Delete old tags.`);
}
