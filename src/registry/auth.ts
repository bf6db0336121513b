import { basicAuthorization, type Credential } from './credential.js';
import type { Endpoint } from './endpoint.js';
import { RegistryError } from './error.js';
import { type Challenge, parseChallenge } from './headers.js';
import { type Keychain, LOGIN_VARIABLES } from './keychain.js';
import type { Repository } from './reference.js';
import { describeReply, isDenial, type Reply } from './reply.js';
import { SharedResults } from './shared-results.js';
import { fetchToken, type TokenAnswer } from './token.js';
import type { Request, Transport } from './transport.js';

type Actions = 'pull' | 'pull,push';

interface Attempt {
  reply: Reply;
  denied: boolean;
  credential?: Credential;
  authorization?: string;
}

/** Logs requests in to one registry. A refusal that a new token or login does not cure is thrown. */
export class Authenticator {
  readonly origin: string;
  private challenge?: Challenge;
  private readonly tokens = new SharedResults<TokenAnswer>();
  private readonly readWithPush = new Set<string>();

  constructor(
    endpoint: Endpoint,
    private readonly keychain: Keychain,
    private readonly transport: Transport,
  ) {
    this.origin = endpoint.origin;
    this.challenge = endpoint.challenge;
  }

  async send(repository: Repository, request: Request): Promise<Reply> {
    if (request.url.origin !== this.origin) return this.transport(request);
    const reads = request.method === 'GET' || request.method === 'HEAD';
    const actions = reads && !this.readWithPush.has(repository.path) ? 'pull' : 'pull,push';
    let attempt = await this.renewing(repository, request, actions);

    // Some registries hide a repository that does not exist yet from all but those who ask to push to it.
    // Their answer to that request counts as any other: only a 404 means absent.
    if (attempt.denied && actions === 'pull' && attempt.credential && this.challenge?.scheme === 'bearer') {
      attempt = await this.renewing(repository, request, 'pull,push');
      if (!attempt.denied) this.readWithPush.add(repository.path);
    }
    if (attempt.denied) throw denial(repository, attempt, request.method === 'PUT');
    return attempt.reply;
  }

  private async renewing(repository: Repository, request: Request, actions: Actions): Promise<Attempt> {
    const first = await this.attempt(repository, request, actions);
    return first.denied ? this.attempt(repository, request, actions, first) : first;
  }

  private async attempt(
    repository: Repository,
    request: Request,
    actions: Actions,
    refused?: Attempt,
  ): Promise<Attempt> {
    const { challenge } = this;
    const credential = challenge && (await this.keychain.find(repository, refused?.credential !== undefined));
    let authorization = credential && basicAuthorization(credential);
    if (credential?.kind === 'registry token') {
      authorization = `Bearer ${credential.secret}`;
    } else if (challenge?.scheme === 'bearer') {
      const tokenRefused = refused && refused.authorization === undefined && refused.credential;
      if (tokenRefused && tokenRefused.secret === credential?.secret) return refused;
      const further = request.alsoReads === undefined ? '' : ` repository:${request.alsoReads}:pull`;
      const scope = `repository:${repository.path}:${actions}${further}`;
      const token = await this.tokens.get(
        scope,
        () => fetchToken({ ...challenge, scope, credential }, this.transport),
        (kept) =>
          !kept.granted || Date.now() >= kept.renewAt || kept.authorization === refused?.authorization,
      );
      if (!token.granted) return { reply: token.reply, denied: true, credential };
      authorization = token.authorization;
    }
    // A PUT is never sent again from here: its caller has to look at the tag first.
    const nothingNew = challenge?.scheme !== 'bearer' && authorization === refused?.authorization;
    if (refused && (nothingNew || request.method === 'PUT')) return refused;

    const reply = await this.transport({ ...request, authorization });
    // A host that was only redirected to has no say in where the login goes.
    const denied = isDenial(reply) && reply.url.origin === this.origin;
    if (denied) this.challenge = parseChallenge(reply.headers['www-authenticate']) ?? this.challenge;
    return { reply, denied, credential, authorization };
  }
}

function denial({ host }: Repository, { reply, credential }: Attempt, worthRetry: boolean): RegistryError {
  const answer = describeReply(reply);
  const message = credential
    ? `the registry refused ${describeLogin(credential)} (${answer}). Check that login and its rights${credential.source === LOGIN_VARIABLES ? '' : `, or run docker login ${host}`}.`
    : `the registry wants a login (${answer}). Set ${LOGIN_VARIABLES}, or run docker login ${host}.`;
  return new RegistryError(
    'denied',
    `${message} If the repository does not exist yet, you may have to create it first.`,
    { status: reply.status, retries: worthRetry ? 1 : 0 },
  );
}

function describeLogin(credential: Credential): string {
  const what = credential.kind === 'password' ? `login "${credential.username}"` : credential.kind;
  return `the ${what} from ${credential.source}`;
}
