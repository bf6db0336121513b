import { RegistryError } from './error.js';
import type { Api } from './host.js';
import { addressIn, describeReply } from './reply.js';

/** Starts an upload and cancels it. A token proves nothing: services grant less than was asked without saying so. */
export async function checkPush(api: Api): Promise<void> {
  const reply = await api.retrying(() => api.send('blobs/uploads/', { method: 'POST' }));
  if (reply.status === 404) {
    throw new RegistryError(
      'missing',
      `the repository does not exist, and this registry does not create one on a push (${describeReply(reply)}). Create it first.`,
      { status: 404 },
    );
  }
  try {
    if (reply.headers.location)
      await api.send(addressIn(reply, reply.headers.location), { method: 'DELETE' });
  } catch (error) {
    // Many registries cannot cancel an upload; they expire an empty one themselves.
    if (!(error instanceof RegistryError)) throw error;
  }
}
