import type { Analysis } from '../../../dockerfile/analysis.js';
import { hasWildcard } from '../../../files/docker-glob.js';
import { expandGlob, fixedPart, statsOf } from '../../../files/expand.js';
import { isWithin, joinPath, leavesRoot, parentOf, tidy } from '../../../files/paths.js';
import { wordsOf } from '../../../fingerprint/projects/references.js';
import { ignoredAmong } from '../../../git/ignored.js';
import { LOCKFILE_NAMES } from '../../../lockfile/index.js';
import { isKnown } from '../builds/declared-build.js';
import type { Repository } from '../repository.js';
import { analysisOf, type InferredContext, type Variant } from './variant.js';
import { ownProject } from './variants.js';

const WORKSPACE_COMMAND = /--filter|--scope|--workspace|\b(?:turbo|nx|lerna|workspaces?)\s/;

/**
 * A build's context: the declared one, or else the folder in which the most of its sources exist. A `configured` one stays
 * unless another has more of them.
 */
export async function inferContext(
  variant: Variant,
  repository: Repository,
  configured?: string,
): Promise<InferredContext> {
  const analysis = analysisOf(variant);
  const patterns = [
    ...new Set(analysis.sources.filter(({ context }) => context === undefined).map(({ pattern }) => pattern)),
  ];
  const scoreIn = (folder: string): number =>
    patterns.reduce((sum, pattern) => sum + presence(folder, pattern, repository), 0);

  const declared = await declaredContext(variant, repository);
  const candidates = declared === undefined ? candidateFolders(variant, repository) : [declared];
  const most = Math.max(...candidates.map(scoreIn));
  if (configured !== undefined && (scoreIn(configured) >= most || !repository.holds(configured)))
    return { folder: configured, missing: [] };
  const tied = candidates.filter((folder) => scoreIn(folder) === most);
  const [folder = '', isSure] =
    patterns.length === 0 && declared === undefined
      ? ['', true]
      : choose(tied, variant, analysis, repository);

  const absent = patterns.filter(
    (pattern) => !hasWildcard(pattern) && presence(folder, pattern, repository) < 1,
  );
  const ignored = await ignoredAmong(
    repository.checkout,
    absent.map((pattern) => joinPath(folder, pattern)),
  );
  return {
    folder,
    missing: leavesRoot(folder) ? [] : absent.filter((pattern) => !ignored.has(joinPath(folder, pattern))),
    rival: isSure ? undefined : folder === '' ? tied[0] : tied.findLast((other) => other !== folder),
  };
}

/** One that CI fills before it builds, and that git does not ignore, cannot be released from. */
async function declaredContext(
  { builds, file }: Variant,
  repository: Repository,
): Promise<string | undefined> {
  const folders = [...builds, ...file.builds].flatMap(({ context }) =>
    context !== undefined && isKnown(context) && !/^(?:[\w-]+:|git@|\/|-$)/.test(context) ? context : [],
  );
  const ignored = await ignoredAmong(
    repository.checkout,
    folders.filter((folder) => folder !== '' && !repository.holds(folder)),
  );
  return folders.find(
    (folder) =>
      repository.holds(folder) ||
      ignored.has(folder) ||
      (leavesRoot(folder) && statsOf(`${repository.root}/${folder}`)),
  );
}

/** From the Dockerfile's own folder up to the root. Before these comes its project's, if it lies elsewhere. */
function candidateFolders({ file, project }: Variant, repository: Repository): string[] {
  const upwards = (folder: string): string[] =>
    folder === '' ? [''] : [folder, ...upwards(parentOf(folder))];
  const named = project ?? ownProject(file.path, repository);
  return [...new Set([...upwards(parentOf(file.path)).slice(0, -1), ...(named ? [named.root] : []), ''])];
}

/** 1 where a source exists, and a half where only the folder does into which it may be built. */
function presence(folder: string, pattern: string, { root, holds }: Repository): number {
  if (pattern === '') return 1;
  if (/^\.git(?:\/|$)/.test(pattern)) return Number(folder === '');
  if (hasWildcard(pattern) ? expandGlob(root, folder, pattern).some(holds) : holds(joinPath(folder, pattern)))
    return 1;
  const steps = fixedPart(pattern)
    .replace(/^dist\//, '')
    .split('/')
    .slice(0, 2);
  return steps.some((_, at) => holds(joinPath(folder, steps.slice(0, at + 1).join('/')))) ? 0.5 : 0;
}

/** Among folders that hold the sources equally well. Says whether anything more speaks for the one that it gives. */
function choose(
  tied: readonly string[],
  { file, project }: Variant,
  { said }: Analysis,
  repository: Repository,
): [folder: string | undefined, isSure: boolean] {
  if (tied.length === 1) return [tied[0], true];
  const { projects, tree } = repository;
  const home = parentOf(file.path);
  const owner = projects.ownerOf(file.path);
  const text = [...said].join('\n');
  const hasOwnFiles = (folder: string): boolean =>
    folder !== '' &&
    ['.dockerignore', ...LOCKFILE_NAMES].some((name) => repository.has(joinPath(folder, name)));
  const needsRoot =
    WORKSPACE_COMMAND.test(text) ||
    text
      .split(/[\s"'=]+/)
      .some((word) => /^(?:\.\/)?[\w-]+\//.test(word) && projects.ownerOf(word.replace(/^\.\//, '')));
  const namesOwnFolder = owner !== undefined && text.includes(owner.root);
  if (tied.includes('') && (needsRoot || namesOwnFolder || project)) return ['', true];
  // Commands that run in a copy of the context name its files too.
  const paths = [
    ...new Set(
      wordsOf(text)
        .filter((word) => /^[\w.-].*[./]\w/.test(word))
        .map(tidy),
    ),
  ];
  const counts = tied.map(
    (folder) => paths.filter((path) => repository.holds(joinPath(folder, path))).length,
  );
  const [named, other] = tied.filter((_, at) => counts[at] === Math.max(...counts));
  if (other === undefined) return [named, true];
  const own = tied.find((folder) => isWithin(folder, file.path) && hasOwnFiles(folder));
  if (own !== undefined) return [own, true];
  if (owner)
    return tied.includes('') && owner.dependencies.length > 0
      ? ['', false]
      : [tied.includes(owner.root) ? owner.root : tied[0], false];
  // A folder of Dockerfiles alone is no context.
  const hasMore = tree
    .filesAt(home)
    .some((path) => !/(?:docker|container)(?:file|ignore)/i.test(path.slice(home.length)));
  const isService =
    hasMore &&
    tied.includes(home) &&
    !/^\.?(?:docker|dockerfiles|containers?)$/.test(home) &&
    !ownProject(file.path, repository);
  return isService ? [home, home.includes('/') && tree.spansProjects(parentOf(home))] : [tied.at(-1), true];
}
