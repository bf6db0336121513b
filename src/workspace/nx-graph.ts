import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Failure, UsageError } from '../errors/failure.js';
import { isObject, type JsonObject, objectOf, readJson } from '../files/json.js';
import { tidy } from '../files/paths.js';
import { makeScratch } from '../files/scratch.js';
import { MEGABYTE } from '../files/text.js';
import type { Checkout } from '../git/run.js';
import { dependencyFinder } from './edges.js';
import { packageNameOf } from './manifests.js';
import type { Project } from './project.js';

/** The part of Nx's project graph that is read here. It is the same in an executor's context and in `nx graph`. */
export interface NxGraph {
  nodes: Record<string, { data: { root: string; targets?: object; namedInputs?: object } }>;
  dependencies: Record<string, { target: string }[] | undefined>;
}

/** Nx's projects and edges, with the workspace's packages and their edges added where Nx was told to overlook them. */
export function projectsFromNx(root: string, graph: NxGraph, packages: readonly Project[]): Project[] {
  const packageAt = new Map(packages.map((project) => [project.root, project]));
  const projects = Object.entries(graph.nodes).map(([name, { data }]): Project => {
    const folder = tidy(data.root);
    const manifest = packageAt.get(folder)?.manifest ?? readJson(join(root, folder, 'package.json'));
    packageAt.delete(folder);
    return {
      name,
      packageName: packageNameOf(manifest),
      root: folder,
      manifest,
      dependencies: (graph.dependencies[name] ?? [])
        .map(({ target }) => target)
        .filter((to) => to in graph.nodes),
      targets: objectOf(data.targets),
      namedInputs: isObject(data.namedInputs) ? data.namedInputs : undefined,
    };
  });
  const overlooked = [...packageAt.values()].filter(({ name }) => !(name in graph.nodes));
  const all = [...projects, ...overlooked.map((project) => ({ ...project, dependencies: [] }))];
  const dependenciesOf = dependencyFinder(all);
  return all.map((project) => ({
    ...project,
    dependencies: [...new Set([...project.dependencies, ...dependenciesOf(project.root, project.manifest)])],
  }));
}

/**
 * Asks the workspace's own Nx for its graph. `nx graph --file` is alike from Nx 15 on, and a process of its own keeps
 * the output and the workers of Nx's plugins out of ours.
 */
export async function askNx(checkout: Checkout, why: string): Promise<NxGraph> {
  const bin = findNx(checkout.root, why);
  const { execa } = await import('execa');
  const scratch = makeScratch();
  try {
    const file = join(scratch.path, 'graph.json');
    const result = await execa(process.execPath, [bin, 'graph', `--file=${file}`], {
      cwd: checkout.root,
      env: { ...checkout.env, NX_DAEMON: 'false', NX_WORKSPACE_ROOT_PATH: checkout.root },
      extendEnv: false,
      cancelSignal: checkout.signal,
      stdin: 'ignore',
      all: true,
      reject: false,
    });
    const graph = result.failed ? undefined : readJson(file, 256 * MEGABYTE)?.graph;
    if (isObject(graph)) return graph as JsonObject & NxGraph;
    throw new Failure(`Cannot read the project graph: nx graph failed.\n${result.all.trim()}`);
  } finally {
    scratch.remove();
  }
}

function findNx(root: string, why: string): string {
  const fromRoot = createRequire(join(root, 'package.json'));
  // Under pnpm, the Nx that comes with Lerna is visible from Lerna alone.
  const lookups = [
    () => fromRoot.resolve('nx/package.json'),
    () => createRequire(fromRoot.resolve('lerna/package.json')).resolve('nx/package.json'),
  ];
  for (const lookup of lookups) {
    let path: string;
    try {
      path = lookup();
    } catch {
      continue;
    }
    const { nx } = objectOf(readJson(path)?.bin);
    if (typeof nx === 'string') return join(dirname(path), nx);
  }
  throw new UsageError(
    `Cannot read the project graph: ${why}, which only Nx understands, and Nx is not installed. ` +
      "Install the workspace's dependencies first.",
  );
}
