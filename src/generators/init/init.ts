import { CONFIG_SCHEMA, configuredOptions } from '../../config/config-file.js';
import type { Options } from '../../config/options.js';
import { listsOurPlugin } from '../../config/plugin-entry.js';
import type { Checkout } from '../../git/run.js';
import { configureWorkspace } from '../../images/configured-workspace.js';
import { byName, type Image } from '../../images/image.js';
import { dockerignoreFor } from '../templates/dockerignore.js';
import { DOCKERIGNORE } from '../tree/dockerignore.js';
import { textOf } from '../tree/text-file.js';
import type { Tree } from '../tree/tree.js';
import { type DeclaredBuilds, readDeclaredBuilds } from './builds/read-builds.js';
import { checkConfigured } from './check-configured.js';
import { inferIgnores } from './config/ignores.js';
import { shortestOptions } from './config/shortest.js';
import { addToConfig } from './config/write-config.js';
import { findAllDockerfiles, type RepositoryDockerfile } from './dockerfiles.js';
import { readHidingTest } from './dockerignore.js';
import { type Decided, readDecided } from './existing.js';
import { inferImages } from './images/infer-images.js';
import { readRepository, type Repository } from './repository.js';
import { type InitResult, nextCommands } from './result.js';

/** Finds a workspace's images and writes the configuration for them. It needs git, and nothing else. */
export async function init(tree: Tree, checkout: Checkout): Promise<InitResult> {
  const repository = await readRepository(checkout);
  const decided = await readDecided(repository);
  const declared = await readDeclaredBuilds(repository);
  const { dockerfiles, unreadable } = findAllDockerfiles(repository, declared.builds);
  const { kept, wanted, leftOut } = sortOut(dockerfiles, decided);

  const inferred = await inferImages(wanted, decided, repository);
  const added = shortestOptions(
    inferred.images,
    { options: decided.options, images: decided.kept },
    repository,
  );
  const { images, warnings } = await imagesWith(
    added,
    repository,
    decided.kept.length + inferred.images.length,
  );
  const ignores = decided.isFirst ? Object.entries(await inferIgnores(images, repository)) : [];
  const options = { ...added, ...Object.fromEntries(ignores.filter(([name]) => !(name in decided.options))) };

  // A workspace that has the plugin is set up, and needs no file that says nothing.
  if (Object.keys(options).length > 0 || !listsOurPlugin(repository.nxJson))
    addToConfig(tree, { ...(decided.isFirst && { $schema: CONFIG_SCHEMA }), ...options });
  if (decided.isFirst && !tree.exists(DOCKERIGNORE)) {
    const text = dockerignoreFor(textOf(tree, '.gitignore'), await readHidingTest(dockerfiles, repository));
    if (text !== '') tree.write(DOCKERIGNORE, text);
  }
  return {
    images: images.toSorted(byName).map(summaryOf),
    leftOut,
    warnings: [
      ...passedOver(declared, unreadable, repository),
      ...inferred.doubts,
      ...(await checkConfigured(images, kept, repository)),
      ...warnings,
    ],
    next: nextCommands(images, declared.builds),
  };
}

/** Tells the Dockerfiles that are configured already from those that are to be, and from those that are not. */
function sortOut(
  dockerfiles: readonly RepositoryDockerfile[],
  decided: Decided,
): Record<'kept' | 'wanted', RepositoryDockerfile[]> & Pick<InitResult, 'leftOut'> {
  const sorted: ReturnType<typeof sortOut> = { kept: [], wanted: [], leftOut: [] };
  for (const file of dockerfiles) {
    const isOf = ({ dockerfile }: { dockerfile: string }): boolean => dockerfile === file.path;
    const reason =
      decided.whyUnwanted(file.path) ?? (decided.byDefault.some(isOf) ? undefined : file.leftOutFor);
    if (decided.kept.some(isOf)) sorted.kept.push(file);
    else if (reason === undefined) sorted.wanted.push(file);
    else sorted.leftOut.push({ dockerfile: file.path, reason });
  }
  return sorted;
}

function passedOver(
  declared: DeclaredBuilds,
  dockerfiles: readonly string[],
  { root, paths }: Repository,
): string[] {
  return [
    ...[...declared.unreadable, ...dockerfiles].map(
      (why) => `${why.replaceAll(`${root}/`, '')} It was passed over.`,
    ),
    ...declared.unresolved.map(
      (file) => `${file} pushes an image whose Dockerfile was not found. See that it is among these.`,
    ),
    ...paths
      .filter((path) => /(?:^|\/)\.containerignore$/.test(path))
      .map((path) => `${path} is not read. Copy its rules into the .dockerignore beside it.`),
  ];
}

/** The images as a release reads them once these options are added. */
async function imagesWith(
  added: Options,
  repository: Repository,
  count: number,
): Promise<{ images: Image[]; warnings: string[] }> {
  if (count === 0) return { images: [], warnings: [] };
  const configJson = { ...configuredOptions(repository.configJson, added) };
  return configureWorkspace(
    { ...repository, configJson },
    { ...repository.checkout, flags: {}, sparesVariables: true },
  );
}

function summaryOf({
  name,
  project,
  dockerfile,
  context,
  options,
  parents,
}: Image): InitResult['images'][number] {
  return {
    name,
    project: project?.name ?? null,
    dockerfile,
    context: context.folder || '.',
    ...(options.target !== undefined && { target: options.target }),
    buildArgs: Object.keys(options.buildArgs ?? {}),
    parents: [...new Set(parents.values())],
  };
}
