import { isRegistryError, RegistryError } from './error.js';
import { type Challenge, parseChallenge } from './headers.js';
import { isNotTls } from './network-fault.js';
import { DOCKER_HUB, isLoopback } from './reference.js';
import { describeReply, isDenial, isSuccess, unexpected } from './reply.js';
import type { Transport } from './transport.js';

export interface Endpoint {
  /** The scheme, host and port at which the API answers. */
  origin: string;
  /** How it wants to be logged in to, if it has said so. */
  challenge?: Challenge;
}

/** Asks `/v2/`, without a login, which scheme a registry speaks and how to log in. */
export async function findEndpoint(host: string, plainAllowed: boolean, send: Transport): Promise<Endpoint> {
  const secure = `https://${host === DOCKER_HUB ? 'registry-1.docker.io' : host}`;
  if (!plainAllowed) return ping(secure, send);
  // Loopback is nearly always plain. Across a network, TLS is used wherever it is offered.
  const [first, second] = isLoopback(host) ? [`http://${host}`, secure] : [secure, `http://${host}`];
  try {
    return await ping(first, send);
  } catch (error) {
    if (!(error instanceof RegistryError) || (/:\d+$/.test(host) && !mayBeWrongScheme(error))) throw error;
    return ping(second, send).catch((other: unknown) => {
      const noOneThere =
        isRegistryError(other, 'unreachable') &&
        (isNotTls(other.details.code) || other.details.code === 'ECONNREFUSED');
      throw noOneThere ? error : other;
    });
  }
}

/** Plain HTTP to a TLS port gets a 400 or a closed connection, and TLS to a plain port a broken handshake. */
function mayBeWrongScheme({ details: { status, code } }: RegistryError): boolean {
  return status === undefined ? code !== 'ECONNREFUSED' && code !== 'ETIMEDOUT' : status === 400;
}

async function ping(origin: string, send: Transport): Promise<Endpoint> {
  const url = new URL('/v2/', origin);
  const reply = await send({ method: 'GET', url });
  // Any web server answers 404, and every image would then seem absent.
  if (reply.status === 404) {
    const answer = `it answered /v2/ with ${describeReply(reply)}`;
    throw new RegistryError('refused', `${url.host} is not a registry: ${answer}. Check the address.`, {
      status: 404,
    });
  }
  if (!isSuccess(reply) && !isDenial(reply)) throw unexpected(reply);
  const upgraded = reply.url.host === url.host && reply.url.protocol === 'https:';
  if (reply.url.origin !== url.origin && !upgraded) return { origin: url.origin };
  return { origin: reply.url.origin, challenge: parseChallenge(reply.headers['www-authenticate']) };
}
