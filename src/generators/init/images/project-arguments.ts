import type { Dockerfile, Instruction } from '../../../dockerfile/instructions.js';
import { splitWords } from '../../../dockerfile/words.js';
import { baseName } from '../../../files/paths.js';
import { shortNames } from '../../../workspace/manifests.js';
import type { Project } from '../../../workspace/project.js';

/** A build argument that says which project is built, as in `COPY apps/$APP .` or `turbo prune $SCOPE`. */
export interface ProjectArgument {
  name: string;
  default?: string;
  /** The value that stands for each project that it can name. */
  values: Map<Project, string>;
}

/** A word of an instruction that holds the argument, with `SLOT` in its place. */
interface Use {
  word: string;
  /** What is expected where the word stands. */
  expected?: 'folder' | 'project';
}

const SLOT = '\0';
const BEFORE_PROJECT =
  /^(?:--filter|-F|--scope|--workspace|-w|--projects?|-p|prune|workspace|focus|build|run)$/;
const BEFORE_FOLDER = /^(?:--cwd|--prefix|--dir|-C|cd)$/;
const LIKELY_NAME = /app|project|service|package|pkg|workspace|scope|module|component/i;
/** A fit by a path that the Dockerfile spells out weighs more than any number of others. */
const BY_PATH = 1000;

export function projectArguments(
  { instructions, escape }: Dockerfile,
  projects: readonly Project[],
): ProjectArgument[] {
  const defaults = new Map<string, string | undefined>();
  for (const { rest } of instructions.filter(({ keyword }) => keyword === 'ARG')) {
    for (const word of splitWords(rest, escape)) {
      const [name = '', value] = word.replace(/["']/g, '').split(/=(.*)/s);
      if (/^\w+$/.test(name)) defaults.set(name, defaults.get(name) ?? (value || undefined));
    }
  }
  return [...defaults].flatMap(([name, value]) => {
    const uses = instructions.flatMap((instruction) => usesIn(instruction, name));
    const values = valuesFor(uses, projects, LIKELY_NAME.test(name));
    const argument = { name, default: value, values };
    return values.size > 0 && (value === undefined || projectNamedBy(argument, value)) ? argument : [];
  });
}

export function projectNamedBy({ values }: ProjectArgument, value: string): Project | undefined {
  const fitting = [...values].find(([, each]) => each === value.replace(/^\.\//, ''))?.[0];
  return fitting ?? [...values.keys()].find((project) => spellingsOf(project).includes(value));
}

function spellingsOf(project: Project): string[] {
  return [
    project.packageName ?? project.name,
    project.name,
    ...shortNames(project),
    baseName(project.root),
    project.root,
  ];
}

function usesIn({ keyword, flags, rest, heredocs }: Instruction, name: string): Use[] {
  const text = [rest, ...heredocs]
    .join('\n')
    .replace(new RegExp(`\\$(?:${name}\\b|\\{${name}(?:[:?-][^}]*)?\\})`, 'g'), SLOT);
  const words = text.split(/[\s"'=;&|,()[\]]+/).filter(Boolean);
  const isSource = ['COPY', 'ADD'].includes(keyword) && !flags.some((flag) => flag.startsWith('from='));
  return words.flatMap((word, at): Use[] => {
    const before = words[at - 1] ?? '';
    if (!word.includes(SLOT)) return [];
    if ((isSource && at < words.length - 1) || BEFORE_FOLDER.test(before))
      return [{ word, expected: 'folder' }];
    return [{ word, expected: BEFORE_PROJECT.test(before) ? 'project' : undefined }];
  });
}

function valuesFor(
  uses: readonly Use[],
  projects: readonly Project[],
  isLikely: boolean,
): Map<Project, string> {
  const fit = ({ word, expected }: Use, { root, name, packageName }: Project, value: string): number => {
    const text = word.replaceAll(SLOT, value).replace(/^[.^]{3,}|[.^]{3,}$|:[\w:-]+$/g, '');
    const leadsThere = (path: string): boolean => `/${path}/`.includes(`/${root}/`);
    if (leadsThere(text) && !leadsThere(word) && !leadsThere(value)) return BY_PATH;
    const isNamed = text === name || text === packageName;
    const isExpected =
      expected === 'folder' ? leadsThere(text) && !leadsThere(word) : expected === 'project' && isNamed;
    return (isNamed && text !== value) || (isExpected && isLikely) ? 1 : 0;
  };
  const best = (uses.length > 0 ? projects : [])
    .filter(({ root }) => root !== '')
    .flatMap((project) =>
      spellingsOf(project)
        .map((value) => ({
          project,
          value,
          score: uses.reduce((sum, use) => sum + fit(use, project, value), 0),
        }))
        .sort((a, b) => b.score - a.score)
        .slice(0, 1),
    );
  const least = best.some(({ score }) => score >= BY_PATH) ? BY_PATH : 1;
  return new Map(best.filter(({ score }) => score >= least).map(({ project, value }) => [project, value]));
}
