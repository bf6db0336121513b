import { type Settings, settingsOf } from '../config/settings.js';
import type { Engine } from '../engine/engine.js';
import { UsageError } from '../errors/failure.js';
import { didYouMean } from '../errors/nearest.js';
import { redact } from '../errors/secrets.js';
import { findRemote, headCommit, type Remote } from '../git/head.js';
import type { Blueprint } from '../images/blueprint.js';
import { type Catalog, type CatalogRequest, readCatalog } from '../images/catalog.js';
import { withAncestors } from '../images/parents.js';
import { createRegistry } from '../registry/client.js';
import { registryHost, type Repository, repositoryOf } from '../registry/reference.js';
import type { Login, Registry } from '../registry/registry.js';
import type { Observer } from './result.js';

export interface SessionRequest extends CatalogRequest {
  /** Chooses the run's images. Those that they are built on come along. Unset, all are chosen. */
  choose?: (catalog: Catalog) => Blueprint[];
  observer?: Observer;
  /** When the run began, which decides the version's day. */
  startedAt?: Date;
}

/** What the steps of one run share. */
export interface Session extends Catalog {
  /** The run's images, parents first. `images` holds all of the workspace's. */
  chosen: Blueprint[];
  settings: Settings;
  commit: string;
  remote?: Remote;
  startedAt: Date;
  registry: Registry;
  /** Each image's repository by its name. An image that has no registry has none. */
  repositories: Map<string, Repository>;
  observer: Observer;
  /** Finds the engine when first called: a run that builds nothing needs none. */
  engine: () => Promise<Engine>;
  warn(message: string): void;
}

/** Reads the workspace, runs `work`, and frees whatever it opened. */
export async function withSession<T>(
  request: SessionRequest,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const { root, env, signal, observer = {} } = request;
  const [catalog, commit, remote] = await inOrder([
    readCatalog(request),
    headCommit(request),
    findRemote(request),
  ]);
  const chosen = withAncestors(
    catalog.images,
    (request.choose?.(catalog) ?? catalog.images).map(({ name }) => name),
  );
  const stacks = chosen.map(({ name, layers }) => [name, layers] as const);
  const settings = settingsOf(new Map(stacks.length > 0 ? stacks : [['', [catalog.options]]]));
  const repositories = repositoriesOf(catalog.images);
  const access = {
    env,
    signal,
    login: loginOf(catalog, repositories),
    insecureHosts: settings.insecureRegistries,
  };
  const warnings: string[] = [];
  const registry = createRegistry(access);
  let engine: Promise<Engine> | undefined;
  const session: Session = {
    ...catalog,
    warnings,
    chosen,
    settings,
    commit,
    remote,
    startedAt: request.startedAt ?? new Date(),
    registry,
    repositories,
    observer,
    engine: () =>
      (engine ??= import('../engine/find.js').then(({ findEngine }) =>
        findEngine({ ...access, root, registry, name: settings.engine, builder: chosen[0]?.options.builder }),
      )),
    warn: (message) => {
      const safe = redact(message);
      if (warnings.includes(safe)) return;
      warnings.push(safe);
      observer.warning?.(safe);
    },
  };
  try {
    for (const warning of catalog.warnings) session.warn(warning);
    return await work(session);
  } finally {
    session.registry.close();
    (await engine?.catch(() => undefined))?.close();
  }
}

/** As `Promise.all`, but waits for all, and reports the first failure in the order given rather than in time. */
export async function inOrder<T extends readonly unknown[] | []>(
  work: T,
): Promise<{ -readonly [K in keyof T]: Awaited<T[K]> }> {
  await Promise.allSettled(work);
  for (const step of work) await step;
  return Promise.all(work);
}

/** The images that `--only` names, by their own names or their projects'. */
export function imagesNamed(all: readonly Blueprint[], names: readonly string[]): Blueprint[] {
  return names.flatMap((name) => {
    const own = all.filter((image) => image.name === name);
    const found =
      own.length > 0
        ? own
        : all.filter(({ project }) => project?.name === name || project?.packageName === name);
    if (found.length > 0) return found;
    const known = all.map((image) => image.name);
    throw new UsageError(
      `There is no image "${name}".${didYouMean(name, known)} The images are: ${known.join(', ')}.`,
    );
  });
}

export function repositoryFor({ repositories }: Pick<Session, 'repositories'>, image: string): Repository {
  const repository = repositories.get(image);
  if (repository) return repository;
  throw new UsageError(
    `No registry is set for ${image}. Set DOCKER_REGISTRY, or "registry" in the plugin's options. ` +
      'To build without one, use --no-push.',
  );
}

function repositoriesOf(images: readonly Blueprint[]): Map<string, Repository> {
  const repositories = new Map<string, Repository>();
  const users = new Map<string, string>();
  for (const { name, options } of images) {
    if (options.registry === undefined) continue;
    const repository = repositoryOf(options.registry, options.imagePrefix, name);
    const other = users.get(repository.name);
    if (other)
      throw new UsageError(`The images ${other} and ${name} would both be ${repository.name}. Rename one.`);
    users.set(repository.name, name);
    repositories.set(name, repository);
  }
  return repositories;
}

/** The variables' login is for the workspace's registry, never for one that a single image or a `FROM` names. */
function loginOf({ login, options }: Catalog, repositories: Map<string, Repository>): Login | undefined {
  if (!login) return undefined;
  if (options.registry !== undefined) return { ...login, host: registryHost(options.registry) };
  const [host, other] = new Set([...repositories.values()].map((repository) => repository.host));
  if (other === undefined) return host === undefined ? undefined : { ...login, host };
  throw new UsageError(
    `Cannot tell whether DOCKER_REGISTRY_PASSWORD is for ${host ?? ''} or ${other}. Set "registry" in the plugin's ` +
      'options to the one that it is for, and use docker login for the others.',
  );
}
