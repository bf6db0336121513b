import type { Settings } from '../config/settings.js';
import { Failure, UsageError } from '../errors/failure.js';
import { inOrder } from '../errors/in-order.js';
import { createTag, type GitTags, localTags, pushTag, remoteTags } from '../git/tags.js';
import { gitTagName } from '../version/git-tag-name.js';
import type { History } from './history.js';

type GitHistory = Pick<History, 'clone' | 'warn'>;

export interface KnownGitTags {
  local: GitTags;
  remote: GitTags;
  all: GitTags;
}

export async function readGitTags(history: GitHistory, options: Settings['gitTag']): Promise<KnownGitTags> {
  const [local, remote] = await inOrder([localTags(history.clone.checkout), readRemote(history, options)]);
  return { local, remote, all: new Map([...local, ...remote]) };
}

/** The registry alone keeps versions apart, so the remote is indispensable only where the tag is to be pushed to it. */
async function readRemote({ clone, warn }: GitHistory, { push, kind }: Settings['gitTag']): Promise<GitTags> {
  const remote = await clone.remote();
  const pushes = push && kind !== 'none';
  if (!remote && pushes)
    throw new UsageError(
      'Cannot push the git tag: the repository has no remote. Add one, or drop --push-tag.',
    );
  try {
    return remote ? await remoteTags(clone.checkout, remote) : new Map();
  } catch (error) {
    if (pushes || !(error instanceof Failure)) throw error;
    warn(`The remote's git tags are not counted. ${error.message}`);
    return new Map();
  }
}

/**
 * Makes the version's git tag unless the remote has it, and pushes it if asked. Says whether there was any to do. The
 * tag of a version that `isOld` may well be on an earlier commit.
 */
export async function ensureGitTag(
  history: GitHistory,
  options: Settings['gitTag'],
  version: string,
  { known, isOld }: { known?: KnownGitTags; isOld?: boolean } = {},
): Promise<boolean> {
  const { checkout, commit, tagger } = history.clone;
  const { kind, format, push } = options;
  const name = gitTagName(format, version);
  if (kind === 'none') return false;
  // The usual run with nothing to do ends here, without having asked the remote.
  if (!known && !push && (await localTags(checkout)).get(name) === commit) return false;
  const tags = known ?? (await readGitTags(history, options));
  const tagged = tags.all.get(name);
  if (tagged !== undefined && tagged !== commit) {
    if (!isOld)
      history.warn(`The git tag ${name} is on another commit, ${tagged.slice(0, 7)}, and stays there.`);
    return false;
  }
  if (tags.remote.has(name)) return false;
  if (tagged === undefined)
    await createTag(checkout, { name, commit, tagger, message: kind === 'annotated' ? version : undefined });
  const remote = push && (await history.clone.remote());
  if (remote) await pushTag(checkout, remote, { name, commit });
  return push || tagged === undefined;
}
