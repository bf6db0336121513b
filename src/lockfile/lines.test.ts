import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeDescriber } from './lines.js';
import type { LockEntry } from './model.js';

type Graph = { label: string; edges: Record<string, number> }[];

/** The first node is the root. */
function linesOf(graph: Graph) {
  const nodes: LockEntry[] = graph.map(({ label, edges }, index) => ({
    label: index === 0 ? 'root' : label,
    edges: () => Object.entries(edges).map(([name, to]) => ({ name, to: nodes[to] })),
  }));
  return makeDescriber()([nodes[0]]);
}

/** Follows the same names through both graphs, until they lead to different packages or to nothing new. */
function installAlike(left: Graph, right: Graph): boolean {
  const pairs = new Set(['0 0']);
  for (const pair of pairs) {
    const [a, b] = pair.split(' ').map((index, side) => [left, right][side][Number(index)]);
    if (pair !== '0 0' && a.label !== b.label) return false;
    if (`${Object.keys(a.edges).sort()}` !== `${Object.keys(b.edges).sort()}`) return false;
    for (const name of Object.keys(a.edges)) pairs.add(`${a.edges[name]} ${b.edges[name]}`);
  }
  return true;
}

const SIZE = 7;
const target = fc.integer({ min: 1, max: SIZE - 1 });
const name = fc.constantFrom('x', 'y');
const node = fc.record({
  label: fc.constantFrom('a@1', 'a@1', 'b@1'),
  edges: fc.oneof(fc.record({ x: target, y: target }), fc.dictionary(name, target)),
});
const graphs = fc.array(node, { minLength: SIZE, maxLength: SIZE });

test('moving an edge changes the lines exactly where some chain of names then leads elsewhere', () => {
  const outcomes = new Set<boolean>();
  const property = fc.property(graphs, fc.nat(SIZE - 1), name, target, (graph, from, edge, to) => {
    const moved = graph.with(from, { ...graph[from], edges: { ...graph[from].edges, [edge]: to } });
    outcomes.add(installAlike(graph, moved));
    expect(`${linesOf(graph)}` === `${linesOf(moved)}`).toBe(installAlike(graph, moved));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
  expect(outcomes.size).toBe(2);
});

test('further copies of packages change nothing', () => {
  const property = fc.property(graphs, fc.infiniteStream(fc.boolean()), (graph, coins) => {
    const doubled = [...graph, ...graph].map(({ label, edges }) => ({
      label,
      edges: Object.fromEntries(
        Object.entries(edges).map(([key, to]) => [key, coins.next().value ? to + SIZE : to]),
      ),
    }));
    expect(linesOf(doubled)).toEqual(linesOf(graph));
  });
  fc.assert(property, { seed: 2, numRuns: 500 });
});

test('two dependents that swap their copies of a plugin change the lines', () => {
  const graph = (first: number, second: number): Graph => [
    { label: 'root', edges: { a: 1, b: 2 } },
    { label: 'a@1', edges: { plugin: first } },
    { label: 'b@1', edges: { plugin: second } },
    { label: 'plugin@1', edges: { host: 5 } },
    { label: 'plugin@1', edges: { host: 6 } },
    { label: 'host@1', edges: {} },
    { label: 'host@2', edges: {} },
  ];
  expect(linesOf(graph(3, 4))).not.toEqual(linesOf(graph(4, 3)));
});

test('a chain deeper than the call stack is followed', () => {
  const length = 20_000;
  const chain = Array.from({ length }, (_, index) => ({
    label: `p@${index}`,
    edges: { next: (index + 1) % length },
  }));
  expect(linesOf(chain)).toHaveLength(length);
});

test("a line does not show the login in a package's address", () => {
  const locked = { label: 'a@git+https://bot:token@example.com/a b.git', edges: () => [] };
  expect(makeDescriber()([locked])[0].split(' ')[0]).toBe('a@git+https://example.com/a%20b.git');
});
