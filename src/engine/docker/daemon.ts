import { lookup } from 'node:dns/promises';
import { BlockList, isIPv6 } from 'node:net';
import { Failure } from '../../errors/failure.js';
import { isLoopback } from '../../registry/reference.js';
import type { Unavailable, Unsupported } from '../backend.js';
import type { BuildRequest } from '../builder.js';
import { ask, type Program } from '../program.js';

/** What Docker's daemon can do. Only what a request needs is asked. */
export interface Daemon {
  version(): Promise<ServerVersion | Unavailable>;
  /** Whether it keeps its images in containerd, which alone can hold an index. */
  hasContainerdStore(): Promise<boolean>;
  /** Only the daemon's own configuration lets it push over plain HTTP. */
  unsupportedPush(request: BuildRequest): Promise<Unsupported[]>;
}

interface ServerVersion {
  os: string | undefined;
  release: string | undefined;
}

interface Info {
  DriverStatus?: string[][] | null;
  RegistryConfig?: {
    IndexConfigs?: Record<string, { Secure: boolean }> | null;
    InsecureRegistryCIDRs?: string[] | null;
  } | null;
}

export function daemonOf(program: Program, isInsecure: (host: string) => boolean): Daemon {
  let asked: Promise<Info> | undefined;
  let version: Promise<ServerVersion | Unavailable> | undefined;
  const info = (): Promise<Info> => (asked ??= askInfo(program));
  return {
    version: () => (version ??= askVersion(program)),
    hasContainerdStore: async () =>
      ((await info()).DriverStatus ?? []).flat().some((text) => text.startsWith('io.containerd.snapshotter')),
    async unsupportedPush({ push, repository: { host } }) {
      if (!push || isLoopback(host) || !isInsecure(host) || (await allowsHttp(await info(), host))) return [];
      const remedy = `Add "${host}" to "insecure-registries" in Docker's daemon.json, and restart Docker.`;
      return [{ what: `plain HTTP to ${host}`, remedy }];
    },
  };
}

async function askVersion(program: Program): Promise<ServerVersion | Unavailable> {
  const result = await ask(program, ['version', '--format', '{{.Server.Os}} {{.Server.Version}}']);
  if (!result.ok) return { unavailable: `does not answer: ${result.complaint.split('\n').at(-1) ?? ''}` };
  const [os, release] = result.stdout.trim().split(' ');
  return { os, release };
}

async function askInfo(program: Program): Promise<Info> {
  const result = await ask(program, ['info', '--format', '{{json .}}']);
  if (!result.ok) throw new Failure(`Cannot ask Docker what it supports: ${result.complaint}`);
  return JSON.parse(result.stdout) as Info;
}

async function allowsHttp({ RegistryConfig: config }: Info, host: string): Promise<boolean> {
  const listed = config?.IndexConfigs?.[host];
  if (listed) return !listed.Secure;
  const family = (address: string): 'ipv4' | 'ipv6' => (isIPv6(address) ? 'ipv6' : 'ipv4');
  const networks = new BlockList();
  for (const [address = '', bits] of (config?.InsecureRegistryCIDRs ?? []).map((cidr) => cidr.split('/'))) {
    networks.addSubnet(address, Number(bits), family(address));
  }
  const addresses = await lookup(host.replace(/:\d+$|[[\]]/g, ''), { all: true }).catch(() => []);
  return addresses.some(({ address }) => networks.check(address, family(address)));
}
