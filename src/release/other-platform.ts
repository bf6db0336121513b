import { imageOptionsOf } from '../config/settings.js';
import { Failure } from '../errors/failure.js';
import { inOrder, repositoryFor, type Session } from './session.js';
import type { Surveyed } from './survey.js';

/** Without `platforms`, the runner or its environment decides what an image runs on, and may have changed unseen. */
export async function warnOfOtherPlatform(
  session: Session,
  { inputs, standing }: Surveyed,
  digest: string,
): Promise<void> {
  const { name, layers } = inputs.image;
  const newest = standing.newest ?? standing.baseline;
  if (!newest || imageOptionsOf(layers).platforms?.length) return;
  const repository = repositoryFor(session, name);
  try {
    const [built, released] = await inOrder([
      session.registry.platforms(repository, digest),
      session.registry.platforms(repository, newest.digest),
    ]);
    if (released.every((platform) => built.includes(platform))) return;
    session.warn(
      `${name} was built for ${built.join(', ')}, but ${newest.version} is for ${released.join(', ')}. ` +
        `To build the same on every runner, set "platforms", as in: --platforms ${released.join(',')}`,
    );
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    session.warn(
      `Cannot tell whether ${name} is for the same platform as ${newest.version}. ${error.message}`,
    );
  }
}
