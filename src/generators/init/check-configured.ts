import { listed } from '../../errors/wording.js';
import { optionTest } from '../../files/globs.js';
import { placedSources } from '../../fingerprint/files/named-paths.js';
import type { Image } from '../../images/image.js';
import type { RepositoryDockerfile } from './dockerfiles.js';
import { inferContext } from './images/context.js';
import { ownProject, variantsOf } from './images/variants.js';
import type { Repository } from './repository.js';

/** Says where the repository has outgrown what was configured earlier, which `init` does not change. */
export async function checkConfigured(
  images: readonly Image[],
  kept: readonly RepositoryDockerfile[],
  repository: Repository,
): Promise<string[]> {
  const served = new Set(images.map(({ dockerfile }) => ownProject(dockerfile, repository)));
  const warnings = images.flatMap(ignoredSources);
  for (const file of kept) {
    const own = images.filter(({ dockerfile }) => dockerfile === file.path);
    const variants = variantsOf(file, { ...repository, served, needed: new Set() });
    const lacking = variants.filter(
      ({ label, target, project }) =>
        label !== undefined &&
        !own.some((image) =>
          project ? image.project === project : isSameStage(image.options.target, target, file),
        ),
    );
    if (lacking.length > 0)
      warnings.push(
        `${file.path} also builds ${lacking.map(({ label }) => label).join(', ')}. To release that, add an entry to "images".`,
      );
    for (const { name, options, context } of own) {
      const { target, buildArgs = {}, buildContexts = {} } = options;
      const found = await inferContext(
        { file, target, buildArgs, buildContexts, builds: [] },
        repository,
        context.folder,
      );
      if (found.folder !== context.folder)
        warnings.push(
          `${name}: its sources are not in its context. Set "context": "${found.folder || 'root'}"`,
        );
    }
  }
  return warnings;
}

function isSameStage(
  a: string | undefined,
  b: string | undefined,
  { stages }: RepositoryDockerfile,
): boolean {
  const [first, second] = [a, b].map((target) => target?.toLowerCase() ?? stages.target.name);
  return first === second;
}

function ignoredSources(image: Image): string[] {
  const [isIgnored, isAsked] = [optionTest(image.options.ignoreFiles), optionTest(image.options.inputs)];
  const paths = placedSources(image)
    .map(({ fixed }) => fixed)
    .filter((path) => isIgnored(path) && !isAsked(path));
  return paths.length > 0
    ? [`${image.name} copies ${listed(paths)}, which "ignoreFiles" keeps from counting.`]
    : [];
}
