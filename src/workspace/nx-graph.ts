import { join } from 'node:path';
import { listsOurPlugin } from '../config/plugin-entry.js';
import { Failure } from '../errors/failure.js';
import { isObject, type JsonObject, objectOf, readJson } from '../files/json.js';
import { tidy } from '../files/paths.js';
import { makeScratch } from '../files/scratch.js';
import { MEGABYTE } from '../files/text.js';
import type { Checkout } from '../git/run.js';
import { dependencyFinder } from './edges.js';
import { findNx } from './installed-nx.js';
import { packageNameOf } from './manifests.js';
import type { Project } from './project.js';

/** The part of Nx's project graph that is read here. It is the same in an executor's context and in `nx graph`. */
export interface NxGraph {
  nodes: Record<string, { data: { root: string; targets?: object; namedInputs?: object } }>;
  dependencies: Record<string, { target: string }[] | undefined>;
}

/** Nx's projects and edges, with those of the workspace's files added where Nx was told to overlook them. */
export function projectsFromNx(root: string, graph: NxGraph, own: readonly Project[]): Project[] {
  const packageAt = new Map(own.map((project) => [project.root, project]));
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
 * Asks the workspace's own Nx for its graph, if it is installed. `nx graph --file` is alike from Nx 15 on, and a process of its own keeps
 * the output and the workers of Nx's plugins out of ours.
 */
export async function askNx(checkout: Checkout): Promise<NxGraph | undefined> {
  const nx = findNx(checkout.root);
  if (!nx) return undefined;
  const { execa } = await import('execa');
  const scratch = makeScratch();
  try {
    const file = join(scratch.path, 'graph.json');
    const result = await execa(process.execPath, [nx.bin, 'graph', `--file=${file}`], {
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
    const advice =
      !nx.canRunPlugin && listsOurPlugin(readJson(join(checkout.root, 'nx.json')))
        ? ` Nx ${nx.version} cannot load lerna-docker: take it out of nx.json, and put its options into lerna-docker.json.`
        : '';
    throw new Failure(`Cannot read the project graph: nx graph failed.${advice}\n${result.all.trim()}`);
  } finally {
    scratch.remove();
  }
}
