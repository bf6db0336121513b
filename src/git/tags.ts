import type { Remote } from './head.js';
import { type Checkout, git, linesOf, tryGit } from './run.js';

/** The commit that each tag names. */
export type GitTags = Map<string, string>;

export interface NewTag {
  name: string;
  commit: string;
  /** Unset for a lightweight tag. */
  message?: string;
  tagger: { name?: string; email?: string };
}

export async function localTags(checkout: Checkout): Promise<GitTags> {
  // It exits with 1 where there are no tags.
  return parseRefs((await tryGit(checkout, ['show-ref', '--tags', '--dereference'])).stdout);
}

export async function remoteTags(checkout: Checkout, remote: Remote): Promise<GitTags> {
  const args = ['ls-remote', '--tags', '--', remote.name];
  return parseRefs(
    await git(checkout, `list the tags of the git remote ${remote.name}`, args, { remote: true }),
  );
}

/** The line for the commit of an annotated tag follows, and so replaces, the line for the tag's own object. */
function parseRefs(output: string): GitTags {
  return new Map(
    linesOf(output).map((line) => {
      const [, id = '', name = ''] = /^(\w+)\s+refs\/tags\/(.+?)(?:\^\{\})?$/.exec(line) ?? [];
      return [name, id];
    }),
  );
}

export async function createTag(checkout: Checkout, tag: NewTag): Promise<void> {
  const doing = `make the git tag ${tag.name}`;
  if (tag.message === undefined) {
    await git(checkout, doing, ['tag', '--no-sign', '--', tag.name, tag.commit]);
    return;
  }
  const args = ['tag', '--annotate', `--message=${tag.message}`, '--', tag.name, tag.commit];
  const { name, email } = tag.tagger;
  const given = { ...(name && { GIT_COMMITTER_NAME: name }), ...(email && { GIT_COMMITTER_EMAIL: email }) };
  try {
    await git(checkout, doing, args, { env: given });
  } catch (error) {
    // A fresh CI runner has no identity, which is no reason to leave a release without its tag.
    if ((await tryGit(checkout, ['var', 'GIT_COMMITTER_IDENT'], { env: given })).status === 0) throw error;
    const env = {
      GIT_COMMITTER_NAME: 'lerna-docker',
      GIT_COMMITTER_EMAIL: 'lerna-docker@localhost',
      ...given,
    };
    await git(checkout, doing, args, { env });
  }
}

/** Succeeds too where the remote has the tag on that commit all the same: another run of it may have been first. */
export async function pushTag(
  checkout: Checkout,
  remote: Remote,
  { name, commit }: Pick<NewTag, 'name' | 'commit'>,
): Promise<void> {
  const args = ['push', '--no-follow-tags', '--', remote.name, `refs/tags/${name}`];
  try {
    await git(checkout, `push the git tag ${name} to ${remote.name}`, args, { remote: true });
  } catch (error) {
    const tags = await remoteTags(checkout, remote).catch(() => undefined);
    if (tags?.get(name) !== commit) throw error;
  }
}
