import type { ImageOptions } from '../config/options.js';
import type { Blueprint } from '../images/blueprint.js';

/** The engine acts on these without a Dockerfile declaring them. */
const ALWAYS_DECLARED = /^(?:BUILDKIT_\w+|SOURCE_DATE_EPOCH)$/;

/** The build arguments that count, with `{sha}` unexpanded. */
export function countedArguments({ options, recipe }: Blueprint): Record<string, string> {
  // A Dockerfile that is not understood, or a parent's ONBUILD, may declare any.
  const counts = (name: string): boolean =>
    recipe.declaredArgs.has(name) || ALWAYS_DECLARED.test(name) || recipe.doubts.length > 0;
  const entries = Object.entries(options.buildArgs ?? {});
  return Object.fromEntries(
    entries.filter(([name]) => counts(name) && !options.ignoreArgs?.includes(name)).sort(),
  );
}

/** The options that can change an image, where they differ from their defaults. Folders go by their tidied paths. */
export function countedOptions({
  options,
  recipe,
  context,
  namedContexts,
}: Blueprint): Partial<ImageOptions> {
  const { target, platforms = [], provenance, sbom, engineArgs = [], buildContexts = {} } = options;
  const named = [...recipe.contexts]
    .sort()
    .map((name) => [name, namedContexts.get(name)?.folder ?? buildContexts[name]]);
  const counted = {
    target,
    platforms: platforms.length > 0 && platforms.toSorted(),
    context: options.context === 'pruned' ? 'pruned' : context.folder,
    buildContexts: named.length > 0 && (Object.fromEntries(named) as unknown),
    provenance,
    sbom,
    engineArgs: engineArgs.length > 0 && engineArgs,
  };
  return Object.fromEntries(Object.entries(counted).filter(([, value]) => Boolean(value)));
}
