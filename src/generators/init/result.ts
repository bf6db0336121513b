import { listed } from '../../errors/wording.js';
import type { Image } from '../../images/image.js';
import { oneLine } from '../../report/printer.js';
import { align } from '../../report/summary.js';
import { isKnown, type DeclaredBuild, repositoryIn } from './builds/declared-build.js';

/** What `init` found and did. It is what `--json` prints, with the files that were written. */
export interface InitResult {
  images: {
    name: string;
    project: string | null;
    dockerfile: string;
    /** Its folder from the workspace root, which is `.`. */
    context: string;
    target?: string;
    /** The names alone, since a value may be a secret. */
    buildArgs: string[];
    /** The images of the workspace that it is built on. */
    parents: string[];
  }[];
  leftOut: { dockerfile: string; reason: string }[];
  /** What the user should check. */
  warnings: string[];
  /** The commands to run next. */
  next: string[];
}

export function nextCommands(images: readonly Image[], builds: readonly DeclaredBuild[]): string[] {
  if (images.length === 0) return ['npx lerna-docker dockerfile <project>'];
  const homes = builds
    .flatMap(({ references }) =>
      references.map((reference) => repositoryIn(reference).replace(/\/?[^/]*$/, '')),
    )
    .filter((home) => isKnown(home) && /^[\w.:/-]+$/.test(home));
  const count = (home: string): number => homes.filter((each) => each === home).length;
  const [usual = '<registry.host>/<team>'] = homes.toSorted((a, b) => count(b) - count(a));
  const [, host = 'docker.io', prefix] = /^(?:([^/]*[.:][^/]*|localhost)(?:\/|$))?(.*)$/.exec(usual) ?? [];
  const variables = images.every(({ options }) => options.registry)
    ? ''
    : `DOCKER_REGISTRY=${host} ${prefix ? `DOCKER_IMAGE_PREFIX=${prefix} ` : ''}`;
  return ['npx lerna-docker inputs', `${variables}npx lerna-docker plan`];
}

export function describeInit({ images, leftOut, warnings, next }: InitResult): {
  found: string[];
  next: string[];
} {
  const rows = align(
    images.map(({ name, project, dockerfile, context, target, buildArgs, parents }) => {
      const details = [
        context !== '.' && `context ${context}`,
        target !== undefined && `target ${target}`,
        buildArgs.length > 0 && `with ${listed(buildArgs)}`,
        parents.length > 0 && `FROM ${parents.join(', ')}`,
      ];
      return [name, dockerfile, project ?? 'no project', details.filter(Boolean).join(', ')];
    }),
  );
  const section = (title: string, lines: readonly string[]): string[] =>
    lines.length > 0 ? [title, ...lines.map((line) => `  ${oneLine(line).trimEnd()}`), ''] : [];
  const table = (some: readonly string[][]): string[] => some.map((cells) => cells.join('  '));
  return {
    found: [
      ...(images.length > 0
        ? section(`${images.length} image${images.length > 1 ? 's' : ''}:`, table(rows))
        : ['Found no Dockerfile to release.', '']),
      ...section('Left out:', table(align(leftOut.map(({ dockerfile, reason }) => [dockerfile, reason])))),
      ...section('To check:', warnings),
    ],
    next: section('Next:', next).slice(0, -1),
  };
}
