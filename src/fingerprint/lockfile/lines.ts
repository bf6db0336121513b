import { hash } from 'node:crypto';
import { isObject } from '../../files/json.js';
import { memoize, printable, reach, type Locked } from './model.js';

interface Vertex {
  label: string;
  /** The same for every copy of a package, wherever it is installed. */
  identity: string;
  edges: { name: string; to: Vertex }[];
  /** Its line where no package is installed in two ways. */
  line: string;
}

type Identities = Map<Vertex, string>;

/**
 * Makes a function that describes all that some roots lead to. Two descriptions are equal exactly where every
 * chain of dependency names leads to the same package, however many copies the lockfile keeps of each.
 * Work is kept between calls.
 */
export function makeDescriber(): (roots: readonly Locked[]) => string[] {
  const edgesOf = memoize((locked: Locked) => locked.edges());
  const vertexOf = memoize((locked: Locked): Vertex => {
    const identity = digest(JSON.stringify([locked.label, locked.facts], sortKeys));
    return { label: printable(locked.label), identity, edges: [], line: '' };
  });
  const prepare = memoize((root: Locked): Vertex => {
    const isNew = (locked: Locked): boolean => vertexOf(locked).line === '';
    const targets = (locked: Locked): Locked[] => edgesOf(locked).map(({ to }) => to);
    for (const locked of reach([root], (locked) => targets(locked).filter(isNew))) {
      const vertex = vertexOf(locked);
      vertex.edges = edgesOf(locked).map(({ name, to }) => ({ name, to: vertexOf(to) }));
      vertex.line = lineOf(vertex, new Map());
    }
    return vertexOf(root);
  });
  return (roots) => describe(roots.map(prepare));
}

/**
 * A line names a package's dependencies one level deep, so that a bump changes few lines. That is ambiguous where
 * copies of one package have different dependencies, as with peers. Such copies take their lines as identities,
 * which can in turn set copies of their dependents apart, until nothing splits.
 */
function describe(roots: Vertex[]): string[] {
  const reached = new Set(roots);
  for (const vertex of reached) for (const { to } of vertex.edges) reached.add(to);
  const vertices = [...reached];
  const refined: Identities = new Map();
  let lines = vertices.map(({ line }) => line);
  for (;;) {
    const split = ambiguous(vertices, lines, refined);
    if (split.size === 0) return [...new Set(lines)].sort();
    for (const [vertex, line] of split) refined.set(vertex, line);
    lines = vertices.map((vertex, index) =>
      split.has(vertex) || vertex.edges.some(({ to }) => split.has(to))
        ? lineOf(vertex, refined)
        : (lines[index] as string),
    );
  }
}

/** The vertices that share an identity but not a line, with their lines. */
function ambiguous(vertices: Vertex[], lines: string[], refined: Identities): Identities {
  const identities = vertices.map((vertex) => refined.get(vertex) ?? vertex.identity);
  const seen = new Map<string, string | undefined>();
  const clashes = new Set<string>();
  identities.forEach((identity, index) => {
    const other = seen.get(identity);
    if (other === undefined) seen.set(identity, lines[index]);
    else if (other !== lines[index]) clashes.add(identity);
  });
  const split: Identities = new Map();
  vertices.forEach((vertex, index) => {
    if (clashes.has(identities[index] as string)) split.set(vertex, lines[index] as string);
  });
  return split;
}

function lineOf(vertex: Vertex, refined: Identities): string {
  const identityOf = (one: Vertex): string => refined.get(one) ?? one.identity;
  const edges = new Set(vertex.edges.map(({ name, to }) => `${name} ${identityOf(to)}`));
  return `${vertex.label} ${digest([identityOf(vertex), ...[...edges].sort()].join('\n'))}`;
}

export function digest(content: string | Buffer): string {
  return hash('sha256', content).slice(0, 24);
}

function sortKeys(_key: string, value: unknown): unknown {
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
