import { hash } from 'node:crypto';
import { isObject } from '../files/json.js';
import { memoize, printable, reach, type Edge, type LockEntry } from './model.js';

interface Vertex {
  label: string;
  /** Shared by every copy of a package, wherever it is installed. */
  identity: { hash: string; copies: number };
  edges: { name: string; to: Vertex }[];
  /** Its line where no package is installed in two ways. */
  line: string;
}

type ByVertex = Map<Vertex, string>;

/**
 * Makes a function that describes all that some roots lead to. Two descriptions are equal exactly where every
 * chain of dependency names leads to the same package, however many copies the lockfile keeps of each.
 * Work is kept between calls.
 */
export function makeDescriber(
  edgesOf: (locked: LockEntry) => Edge[] = memoize((locked: LockEntry) => locked.edges()),
): (roots: readonly LockEntry[]) => string[] {
  const identityFor = memoize((hash: string) => ({ hash, copies: 0 }));
  const vertexOf = memoize((locked: LockEntry): Vertex => {
    const identity = identityFor(digest(JSON.stringify([locked.label, locked.facts], sortKeys)));
    identity.copies++;
    return { label: printable(locked.label), identity, edges: [], line: '' };
  });
  const prepare = memoize((root: LockEntry): Vertex => {
    const isNew = (locked: LockEntry): boolean => vertexOf(locked).line === '';
    const targets = (locked: LockEntry): LockEntry[] => edgesOf(locked).map(({ to }) => to);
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
  const copies = vertices.filter(({ identity }) => identity.copies > 1);
  const refined: ByVertex = new Map();
  const rewritten: ByVertex = new Map();
  const lineNow = (vertex: Vertex): string => rewritten.get(vertex) ?? vertex.line;
  for (;;) {
    const split = ambiguous(copies, lineNow, refined);
    if (split.size === 0) break;
    for (const vertex of split) refined.set(vertex, lineNow(vertex));
    for (const vertex of vertices) {
      const isTouched = split.has(vertex) || vertex.edges.some(({ to }) => split.has(to));
      if (isTouched) rewritten.set(vertex, lineOf(vertex, refined));
    }
  }
  return vertices
    .map(lineNow)
    .sort()
    .filter((line, index, lines) => line !== lines[index - 1]);
}

/** The vertices that share an identity but not a line. */
function ambiguous(vertices: Vertex[], lineNow: (vertex: Vertex) => string, refined: ByVertex): Set<Vertex> {
  const linesOf = memoize<string, Set<string>>(() => new Set());
  for (const vertex of vertices) linesOf(identityOf(vertex, refined)).add(lineNow(vertex));
  return new Set(vertices.filter((vertex) => linesOf(identityOf(vertex, refined)).size > 1));
}

function identityOf(vertex: Vertex, refined: ByVertex): string {
  return refined.get(vertex) ?? vertex.identity.hash;
}

function lineOf(vertex: Vertex, refined: ByVertex): string {
  const edges = new Set(vertex.edges.map(({ name, to }) => `${name} ${identityOf(to, refined)}`));
  return `${vertex.label} ${digest([identityOf(vertex, refined), ...[...edges].sort()].join('\n'))}`;
}

export function digest(content: string | Buffer): string {
  return hash('sha256', content).slice(0, 24);
}

function sortKeys(_key: string, value: unknown): unknown {
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
