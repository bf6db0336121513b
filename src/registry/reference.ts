import { UsageError } from '../errors/failure.js';

export interface Repository {
  /** What an engine takes and users see, such as `ghcr.io/acme/api` or `docker.io/library/node`. */
  name: string;
  /** With its port, if any. `docker.io` for each of Docker Hub's names. */
  host: string;
  path: string;
}

export interface Reference {
  repository: Repository;
  tag?: string;
  digest?: string;
}

export const DOCKER_HUB = 'docker.io';

const HUB_NAMES = new Set([
  DOCKER_HUB,
  'index.docker.io',
  'registry-1.docker.io',
  'registry.hub.docker.com',
  'hub.docker.com',
]);
const LONGEST_NAME = 255;
const HOST_LABEL = '[a-z0-9](?:[a-z0-9-]*[a-z0-9])?';
const HOST = new RegExp(`^(?:${HOST_LABEL}(?:\\.${HOST_LABEL})*|\\[[a-f0-9:]+\\])(?::\\d+)?$`);
const PATH_PART = /^[a-z0-9]+(?:(?:[._]|__|-+)[a-z0-9]+)*$/;
const SCHEME = /^https?:\/\//i;

export function isTag(text: string): boolean {
  return /^\w[\w.-]{0,127}$/.test(text);
}

export function isDigest(text: string): boolean {
  return /^(?:sha256:[a-f0-9]{64}|sha384:[a-f0-9]{96}|sha512:[a-f0-9]{128})$/.test(text);
}

/** Whether a host, with or without a port, is this machine. */
export function isLoopback(host: string): boolean {
  return /^(?:::1|(?:localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?)$/i.test(host);
}

/** One spelling for each host, so that two can be compared. */
export function canonicalHost(host: string): string {
  const lower = host.toLowerCase();
  return HUB_NAMES.has(lower) ? DOCKER_HUB : lower;
}

/** Reads `[host/]path[:tag][@digest]` as Docker does; nothing where Docker would refuse it. */
export function parseReference(text: string): Reference | undefined {
  const [, name, tag, digest] = /^([^@]+?)(?::([^:/@]*))?(?:@(.*))?$/.exec(text) ?? [];
  if (name === undefined || /^[a-f0-9]{64}$/.test(text)) return undefined;
  if ((tag !== undefined && !isTag(tag)) || (digest !== undefined && !isDigest(digest))) return undefined;
  const [first = '', ...rest] = name.split('/');
  const hasHost = rest.length > 0 && (readsAsHost(first) || first !== first.toLowerCase());
  const host = hasHost ? canonicalHost(first) : DOCKER_HUB;
  const parts = hasHost ? rest : [first, ...rest];
  if (!isHost(host) || !parts.every((part) => PATH_PART.test(part))) return undefined;
  // Capitals are all that marks `Registry/api` as having a host, so the engine has to be given them.
  const repository = assemble(hasHost && !readsAsHost(host) ? first : host, parts);
  if (repository.name.length > LONGEST_NAME) return undefined;
  return { repository, ...(tag !== undefined && { tag }), ...(digest !== undefined && { digest }) };
}

/** The repository `<registry>/<imagePrefix>/<name>`. */
export function repositoryOf(registry: string, imagePrefix: string | undefined, name: string): Repository {
  const { host, parts } = splitRegistry(registry);
  const prefix = imagePrefix?.trim() ? pathParts(imagePrefix, 'image prefix') : [];
  const repository = assemble(host, [...parts, ...prefix, ...pathParts(name, 'image name')]);
  if (repository.name.length > LONGEST_NAME) {
    throw new UsageError(
      `Cannot use the repository ${repository.name}: a name has at most ${LONGEST_NAME} characters.`,
    );
  }
  return repository;
}

/** The host of a registry as the user wrote it. */
export function registryHost(registry: string): string {
  return splitRegistry(registry).host;
}

function splitRegistry(registry: string): { host: string; parts: string[] } {
  if (registry.includes('@')) {
    throw new UsageError(
      'Cannot use the registry: its address holds an "@". Give a login in DOCKER_REGISTRY_USERNAME and DOCKER_REGISTRY_PASSWORD.',
    );
  }
  const refuse = (cause: string): UsageError =>
    new UsageError(`Cannot use the registry ${JSON.stringify(registry)}: ${cause}`);
  const isUrl = SCHEME.test(registry.trim());
  const address = registry.trim().toLowerCase().replace(SCHEME, '');
  if (address.includes('://')) throw refuse('only https:// or http:// may stand before the host.');
  const [first, ...rest] = address.split('/').filter(Boolean);
  if (first === undefined) throw refuse('it names no host. Write one such as ghcr.io.');
  if (!readsAsHost(first)) {
    if (!isUrl) return { host: DOCKER_HUB, parts: pathParts(address, 'registry') };
    throw refuse(`an engine would take "${first}" for a Docker Hub account. Add its domain or its port.`);
  }
  if (!isHost(first)) throw refuse(`"${first}" is not a host name with an optional port.`);
  const host = canonicalHost(first);
  const path = rest.join('/');
  // `docker login` takes the address of the API, such as https://index.docker.io/v1/.
  const isApi = (isUrl || host === DOCKER_HUB) && /^v[12]$/.test(path);
  return { host, parts: path === '' || isApi ? [] : pathParts(path, 'path of the registry') };
}

function pathParts(text: string, role: string): string[] {
  const parts = text.trim().toLowerCase().split('/').filter(Boolean);
  if (parts.length > 0 && parts.every((part) => PATH_PART.test(part))) return parts;
  throw new UsageError(
    `Cannot use the ${role} ${JSON.stringify(text)}: each part of a repository's name is letters and digits, joined by ".", "_", "__" or dashes.`,
  );
}

function readsAsHost(part: string): boolean {
  return part === 'localhost' || /[.:]/.test(part);
}

function isHost(host: string): boolean {
  return HOST.test(host) && URL.canParse(`https://${host}`);
}

function assemble(host: string, parts: string[]): Repository {
  const path = (host === DOCKER_HUB && parts.length === 1 ? ['library', ...parts] : parts).join('/');
  return { name: `${host}/${path}`, host: host.toLowerCase(), path };
}
