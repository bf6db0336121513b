import { isDeepStrictEqual } from 'node:util';
import type { Stage } from '../../../dockerfile/stages.js';
import { type DeclaredBuild, isKnown, nameIn } from '../builds/declared-build.js';
import type { RepositoryDockerfile } from '../dockerfiles.js';
import { purposeOfWord } from '../purpose.js';
import { type ProjectArgument, projectNamedBy } from './project-arguments.js';
import { isStep } from './targets.js';
import { analysisOf, type Variant } from './variant.js';

/**
 * The images that the most telling of a Dockerfile's declared builds make. None where no build says in full which image
 * it makes.
 */
export function declaredVariants(
  file: RepositoryDockerfile,
  selectors: readonly ProjectArgument[],
  needed: ReadonlySet<DeclaredBuild>,
): Variant[] {
  const whole = file.builds.flatMap((build) => variantOf(file, build, selectors, needed.has(build)) ?? []);
  const origin = whole[0]?.builds[0]?.origin;
  const variants: Variant[] = [];
  for (const variant of whole) {
    const [build] = variant.builds;
    const isTelling = build?.origin === origin;
    const same = variants.find((other) => isSameImage(other, variant, isTelling));
    if (!same && isTelling) variants.push(variant);
    same?.builds.push(...variant.builds);
    // Where two builds of one image disagree, neither value can be taken for the release's.
    if (same && isTelling) {
      const agreed = Object.entries({ ...variant.buildArgs, ...same.buildArgs }).filter(([name, value]) =>
        same.builds.every((each) => each.origin !== origin || (each.buildArgs[name] ?? value) === value),
      );
      same.buildArgs = Object.fromEntries(agreed);
    }
  }
  return variants;
}

function stageOf({ file, target }: Pick<Variant, 'file' | 'target'>): Stage | undefined {
  const { all } = file.stages;
  return target === undefined ? all.at(-1) : all.findLast(({ name }) => name === target.toLowerCase());
}

function variantOf(
  file: RepositoryDockerfile,
  build: DeclaredBuild,
  selectors: readonly ProjectArgument[],
  isNeeded: boolean,
): Variant | undefined {
  const { origin, target } = build;
  const stage = stageOf({ file, target });
  const name = stage?.name ?? '';
  const isForOthers =
    purposeOfWord(name) !== undefined || (target !== undefined && origin === 'check' && isStep(name));
  const isOnlyStage = file.stages.all.length === 1;
  if (
    !stage ||
    origin === 'development' ||
    (isForOthers && origin !== 'published' && !isNeeded && !isOnlyStage)
  )
    return undefined;

  const known = (pairs: Record<string, string>): [string, string][] =>
    Object.entries(pairs).filter(([key, value]) => isKnown(key + value));
  const given = {
    buildArgs: Object.fromEntries(known(build.buildArgs)),
    buildContexts: Object.fromEntries(known(build.buildContexts)),
  };
  const { declaredArgs, contexts } = analysisOf({ file, target, builds: [], ...given });
  const values = selectors
    .filter((selector) => declaredArgs.has(selector.name))
    .map((selector) => ({ selector, value: build.buildArgs[selector.name] ?? selector.default }));
  if (values.some(({ value }) => value !== undefined && !isKnown(value))) return undefined;
  if (values.length > 0 && values.every(({ value }) => value === undefined)) return undefined;
  return {
    ...{ file, target, builds: [build] },
    buildArgs: Object.fromEntries(known(build.buildArgs).filter(([key]) => declaredArgs.has(key))),
    buildContexts: Object.fromEntries(known(build.buildContexts).filter(([key]) => contexts.has(key))),
    project: values.map(({ selector, value }) => projectNamedBy(selector, value ?? '')).find(Boolean),
  };
}

/** Builds that differ in an argument alone make two images only if they are also named or tagged apart. */
function isSameImage(a: Variant, b: Variant, compareArguments: boolean): boolean {
  const [first, second] = [a.builds[0], b.builds[0]];
  if (stageOf(a) !== stageOf(b) || a.project !== b.project) return false;
  if (!compareArguments) return true;
  const contexts = [first?.context, second?.context].filter(
    (context) => context !== undefined && isKnown(context),
  );
  const disagree =
    new Set(contexts).size > 1 ||
    !isDeepStrictEqual(a.buildContexts, b.buildContexts) ||
    Object.entries(a.buildArgs).some(([name, value]) => (b.buildArgs[name] ?? value) !== value) ||
    (first?.file === second?.file && !isDeepStrictEqual(a.buildArgs, b.buildArgs));
  const [ours, theirs] = [namesOf(a), namesOf(b)];
  const areNamedApart = ours.length > 0 && theirs.length > 0 && !ours.some((name) => theirs.includes(name));
  const areTaggedApart =
    first?.file === second?.file &&
    isDeepStrictEqual(first?.platforms, second?.platforms) &&
    !isDeepStrictEqual(first?.references, second?.references);
  return !disagree || !(areNamedApart || areTaggedApart);
}

function namesOf({ builds }: Variant): string[] {
  return builds.flatMap(
    ({ references, name }) => name ?? references.flatMap((reference) => nameIn(reference) ?? []),
  );
}
