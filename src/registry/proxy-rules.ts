import { BlockList, isIP } from 'node:net';
import { unescape } from 'node:querystring';
import { UsageError } from '../errors/failure.js';
import { conceal } from '../errors/secrets.js';
import { isLoopback } from './reference.js';

/** The proxy for an address, by the rules of Go's standard library, so that the engine and this client agree. */
export function proxyFor(url: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const read = (name: string): string => env[name]?.trim() || env[name.toLowerCase()]?.trim() || '';
  const variable = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const value = read(variable);
  if (!value || isLoopback(url.host)) return undefined;
  const exceptions = read('NO_PROXY').toLowerCase();
  if (exceptions.split(/[\s,]+/).some((entry) => covers(entry, url))) return undefined;

  const address = value.includes('://') ? value : `http://${value}`;
  if (!/^https?:/i.test(address) || !URL.canParse(address)) {
    throw new UsageError(`Cannot use ${variable}: it must be an http:// or https:// URL.`);
  }
  const proxy = new URL(address);
  if (proxy.password) {
    conceal(proxy.password);
    conceal(unescape(proxy.password));
    conceal(Buffer.from(unescape(`${proxy.username}:${proxy.password}`)).toString('base64'));
  }
  return proxy;
}

function covers(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const hostname = url.hostname.replace(/^\[|\]$/g, '');
  const [, network, bits] = /^(.+)\/(\d{1,3})$/.exec(entry) ?? [];
  if (network !== undefined) return inSubnet(hostname, network, Number(bits));
  const [, name = entry, port] = /^\[(.+)\](?::(\d+))?$/.exec(entry) ?? /^([^:]+):(\d+)$/.exec(entry) ?? [];
  if (port !== undefined && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  if (isIP(name)) return inSubnet(hostname, name, isIP(name) === 4 ? 32 : 128);
  if (name === '' || isIP(hostname)) return false;
  const domain = name.replace(/^\*\./, '.');
  return domain.startsWith('.') ? hostname.endsWith(domain) : `.${hostname}`.endsWith(`.${domain}`);
}

function inSubnet(address: string, network: string, bits: number): boolean {
  const version = isIP(network);
  if (version === 0 || version !== isIP(address) || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const subnet = new BlockList();
  subnet.addSubnet(network, bits, family);
  return subnet.check(address, family);
}
