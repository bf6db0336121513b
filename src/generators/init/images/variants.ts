import { isDeepStrictEqual } from 'node:util';
import { objectOf } from '../../../files/json.js';
import { otherLanguageOf } from '../../../files/languages.js';
import { baseName, parentOf } from '../../../files/paths.js';
import type { FileTree } from '../../../fingerprint/files/tree.js';
import { nameInDockerfile } from '../../../images/dockerfile-names.js';
import { matcher } from '../../../images/matching.js';
import { shortNames } from '../../../workspace/manifests.js';
import type { Project, ProjectGraph } from '../../../workspace/project.js';
import type { DeclaredBuild } from '../builds/declared-build.js';
import type { RepositoryDockerfile } from '../dockerfiles.js';
import { purposeOfFolder } from '../purpose.js';
import type { Repository } from '../repository.js';
import { declaredVariants } from './declared-variants.js';
import { type ProjectArgument, projectArguments } from './project-arguments.js';
import { imageStages, withoutRole } from './targets.js';
import { analysisOf, type Variant } from './variant.js';

/** What deciding on one Dockerfile's images takes from the others. */
export interface Surroundings extends Pick<Repository, 'projects' | 'tree'> {
  /** The projects that have a Dockerfile of their own. */
  served: ReadonlySet<Project | undefined>;
  /** The declared builds that another takes as a context. */
  needed: ReadonlySet<DeclaredBuild>;
}

/** The images that a Dockerfile gives: as its builds are declared, or else by its stages and its arguments. */
export function variantsOf(file: RepositoryDockerfile, surroundings: Surroundings): Variant[] {
  const selectors = projectArguments(file.parsed, surroundings.projects.all);
  const declared = declaredVariants(file, selectors, surroundings.needed);
  const variants = declared.length > 0 ? declared : undeclaredVariants(file, selectors, surroundings);
  if (variants.length < 2) return variants;
  const hasStages = new Set(variants.map(({ target }) => target)).size > 1;
  const plain = ({ project, target = '' }: Variant): string[] => [
    project ? (shortNames(project)[0] ?? '') : '',
    hasStages ? withoutRole(target) : '',
  ];
  return variants.map((variant) => {
    const { target, buildArgs } = variant;
    const alike = variants.filter(
      (other) => other !== variant && isDeepStrictEqual(plain(other), plain(variant)),
    );
    const values = Object.entries(buildArgs).filter(
      ([name, value]) => /^[\w.-]+$/.test(value) && alike.some((other) => other.buildArgs[name] !== value),
    );
    const further = alike.some((other) => other.target !== target) ? target : values[0]?.[1];
    return { ...variant, label: [...plain(variant), further].filter(Boolean).join('-') || undefined };
  });
}

function undeclaredVariants(
  file: RepositoryDockerfile,
  selectors: readonly ProjectArgument[],
  { projects, tree, served }: Surroundings,
): Variant[] {
  const match = matcher(projects);
  const stages = imageStages(file.stages, (name) => match(name).length > 0);
  const own = ownProject(file.path, { projects, tree });
  return stages.flatMap((stage): Variant[] => {
    const isPlain = stage === file.stages.target && stages.length === 1;
    const variant = {
      file,
      target: isPlain ? undefined : stage.name,
      buildArgs: {},
      buildContexts: {},
      builds: [],
    };
    const { declaredArgs } = analysisOf(variant);
    const inForce = selectors.filter(({ name }) => declaredArgs.has(name));
    const fitting = projects.all.filter(
      (project) => inForce.length > 0 && inForce.every(({ values }) => values.has(project)),
    );
    const chosen = own
      ? fitting.filter((project) => project === own)
      : applications(fitting, projects).filter((project) => !served.has(project));
    const forProject = (project: Project): Variant => {
      const given = inForce.filter((selector) => !own || selector.default === undefined);
      return {
        ...variant,
        project,
        buildArgs: Object.fromEntries(given.map(({ name, values }) => [name, values.get(project) ?? ''])),
      };
    };
    return chosen.length > 0 ? chosen.map(forProject) : [variant];
  });
}

/** The project that a Dockerfile lies in, or is named after. */
export function ownProject(
  path: string,
  repository: Pick<Repository, 'projects' | 'tree'>,
): Project | undefined {
  const [named, other] = matcher(repository.projects)(
    nameInDockerfile(path) || folderName(path, repository.tree),
  );
  return repository.projects.ownerOf(path) ?? (other ? undefined : named);
}

/** The name of a Dockerfile's folder, unless that holds a service of its own, which only shares it with a project. */
export function folderName(path: string, tree: FileTree): string {
  const folder = parentOf(path);
  const isService =
    folder !== '' &&
    tree.filesAt(folder).some((file) => otherLanguageOf(file) ?? file.endsWith('/package.json'));
  return isService ? '' : baseName(folder);
}

/** Those of some projects that are run, and not just used by others. */
function applications(some: readonly Project[], { all }: ProjectGraph): Project[] {
  const isReal = ({ root }: Project): boolean => purposeOfFolder(root) === undefined;
  const used = new Set(all.filter(isReal).flatMap(({ dependencies }) => dependencies));
  const real = some.filter(isReal);
  const unused = real.filter(({ name }) => !used.has(name));
  const started = real.filter(
    (project) =>
      /^(?:apps|services)\//.test(project.root) ||
      (unused.includes(project) &&
        ('start' in objectOf(project.manifest?.scripts) || 'serve' in project.targets)),
  );
  return started.length > 0 ? started : unused;
}
