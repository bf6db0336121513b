import { hasWildcard, segmentTest } from '../../files/docker-glob.js';
import { parseIgnoreRules } from '../../files/dockerignore.js';
import { expandGlob, fixedPart } from '../../files/expand.js';
import { baseName, isWithin } from '../../files/paths.js';
import { DOCKERIGNORE } from '../tree/dockerignore.js';
import type { RepositoryDockerfile } from './dockerfiles.js';
import { inferContext } from './images/context.js';
import { analysisOf, type Variant } from './images/variant.js';
import { variantsOf } from './images/variants.js';
import type { Repository } from './repository.js';

/** Says whether a rule in the root's .dockerignore could hide something that a Dockerfile takes. */
export type HidingTest = (rule: string) => boolean;

/** An install of all that a manifest lists: one with no package named, and not global. */
const INSTALLS = new RegExp(
  [
    /\b(?:npm|pnpm|yarn|bun)\b[^&;|\n]*\s(?:ci|i|install)(?:[ \t]+(?:(?:--filter|--workspace|--prefix|--omit|-[wFC])[ \t]+\S+|-(?!g\b|-global)[^\s&;|]+))*[ \t]*(?:$|[&;|])/,
    /\b(?:pnpm|yarn)\b[^&;|\n]*\s(?:deploy|focus)\b/,
    /(?:^|&&|;)\s*yarn(?:[ \t]+--\S+)*[ \t]*(?:$|[&;|])/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'm',
);
const INSTALLED = /node_modules|\.yarn/;
const NEVER_READ = /cache|\.turbo|\.nx|\.log/;

/** Looks at every stage of every Dockerfile that the root's ignore file would apply to, those that give no image too. */
export async function readHidingTest(
  dockerfiles: readonly RepositoryDockerfile[],
  repository: Repository,
): Promise<HidingTest> {
  const tests: HidingTest[] = [];
  for (const file of dockerfiles.filter(({ path }) => !repository.has(path + DOCKERIGNORE))) {
    const variants = variantsOf(file, {
      ...repository,
      served: new Set(),
      needed: new Set(),
    });
    const ofStages = file.stages.all.map(({ name }): Variant => ({
      buildArgs: {},
      buildContexts: {},
      builds: [],
      ...variants[0],
      file,
      target: name,
    }));
    const contexts = [...file.builds.map(({ context }) => context)];
    for (const variant of variants) contexts.push((await inferContext(variant, repository)).folder);
    if (contexts.includes(''))
      tests.push(...[...variants, ...ofStages].map((variant) => hidingTest(variant, repository)));
  }
  return (rule) => tests.some((test) => test(rule));
}

function hidingTest(variant: Variant, { root, tree, has, holds }: Repository): HidingTest {
  const { sources, notUnderstood } = analysisOf(variant);
  const patterns = [
    ...sources.filter(({ context }) => context === undefined).map(({ pattern }) => pattern),
    ...notUnderstood.map(() => ''),
  ];
  const installs = variant.file.parsed.instructions.some(({ rest, heredocs }) =>
    INSTALLS.test([rest, ...heredocs].join('\n')),
  );
  return (rule) => {
    const { excludes } = parseIgnoreRules(rule, DOCKERIGNORE);
    const sample = rule.replace(/^\*\*\//, '').replaceAll('*', 'x');
    const isAnywhere = rule.startsWith('**/');
    return patterns.some((pattern) => {
      const last = baseName(pattern);
      if (pattern !== '' && excludes(fixedPart(pattern) || pattern)) return true;
      if (
        hasWildcard(last) &&
        (isAnywhere || last === pattern) &&
        segmentTest(last)(sample.replace(/\/.*/, '')) &&
        last !== '*'
      )
        return true;
      const taken = hasWildcard(pattern)
        ? last === '*'
          ? [fixedPart(pattern)]
          : expandGlob(root, '', pattern)
        : [pattern];
      return taken.some((path) => {
        const files = tree.filesAt(path);
        if (files.some(excludes)) return true;
        if (has(path) || NEVER_READ.test(rule) || !(isAnywhere || isWithin(path, sample))) return false;
        // Git ignores build output, which may hold anything. A build that installs nothing runs on what it is sent.
        if (!holds(path)) return !/^\.(?:git|env|turbo|nx)\b/.test(path);
        return (
          !INSTALLED.test(rule) ||
          (!installs && (path.startsWith('.yarn') || files.some((file) => baseName(file) === 'package.json')))
        );
      });
    });
  };
}
