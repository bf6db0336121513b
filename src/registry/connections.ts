import http from 'node:http';
import type { RequestOptions } from 'node:https';
import { createRequire } from 'node:module';
import type { SecureContext } from 'node:tls';
import { identityCheckFor, secureContextFor } from './certificates.js';
import { RegistryError } from './error.js';
import { proxyFor } from './proxy-rules.js';
import { canonicalHost, isLoopback } from './reference.js';
import { SharedResults } from './shared-results.js';

export interface ConnectionOptions {
  env: NodeJS.ProcessEnv;
  insecureHosts: readonly string[];
  /** Closes every connection. */
  signal: AbortSignal;
}

export interface Route {
  request: typeof http.request;
  options: RequestOptions & { secureContext?: SecureContext };
  proxy?: URL;
}

/** Idle connections are closed early: one that waited out a build may have been dropped without a word. */
const POOL = { keepAlive: true, timeout: 10_000 };

/** The open connections to one registry, and to the token service and storage that it points to. */
export class Connections {
  private readonly routes = new SharedResults<Route>();
  private secureContext?: SecureContext;

  constructor(
    private readonly registryHost: string,
    private readonly options: ConnectionOptions,
  ) {}

  /** Loopback counts only for a registry that may be plain itself, so a remote one cannot point at local ports. */
  allowsPlainHttp(host: string): boolean {
    const trusted = (name: string): boolean => isLoopback(name) || this.isInsecure(name);
    return this.isInsecure(host) || (isLoopback(host) && trusted(this.registryHost));
  }

  routeTo(url: URL): Promise<Route> {
    return this.routes.get(url.origin, () => this.open(url));
  }

  private isInsecure(host: string): boolean {
    const bare = (name: string): string => canonicalHost(name).replace(/:(?:80|443)$/, '');
    return this.options.insecureHosts.some((listed) => bare(listed) === bare(host));
  }

  private async open(url: URL): Promise<Route> {
    const { env, signal } = this.options;
    const secure = url.protocol === 'https:';
    if (!secure && !this.allowsPlainHttp(url.host)) {
      throw new RegistryError(
        'refused',
        `the registry points to ${url.origin}, which is plain HTTP. To allow that, add ${url.host} to insecureRegistries.`,
      );
    }
    const client = secure ? (createRequire(__filename)('node:https') as typeof http) : http;
    const proxy = proxyFor(url, env);
    const tls = secure && {
      ...(proxy && { checkServerIdentity: identityCheckFor(url) }),
      secureContext: (this.secureContext ??= secureContextFor(this.registryHost, env)),
      ...(this.isInsecure(url.host) && { rejectUnauthorized: false }),
    };
    const agent = proxy ? await proxyAgent(proxy, secure, signal) : new client.Agent(POOL);
    signal.addEventListener('abort', () => agent.destroy(), { once: true });
    return { request: client.request, options: { agent, ...tls }, proxy };
  }
}

async function proxyAgent(proxy: URL, tunnel: boolean, signal: AbortSignal): Promise<http.Agent> {
  // Only the signal can close a connection that the proxy has yet to answer.
  const options = { ...POOL, signal };
  return tunnel
    ? new (await import('https-proxy-agent')).HttpsProxyAgent(proxy, options)
    : new (await import('http-proxy-agent')).HttpProxyAgent(proxy, options);
}
