import { posix } from 'node:path';
import { type JsonObject, objectOf, stringsOf } from '../../files/json.js';
import { tidy } from '../../files/paths.js';
import type { Project } from '../../workspace/project.js';

/** How Nx builds a project. */
export interface NxBuild {
  arguments: string[];
  executor: string;
  /** The folder that it writes, from the workspace root. */
  output?: string;
  /** The file in that folder that starts a Node app. */
  entry: string;
}

/** Whether a project's own package.json says too little to build it. */
export function needsNxToBuild({ manifest, targets }: Project): boolean {
  if (!manifest) return true;
  const { build } = objectOf(manifest.scripts);
  const { executor } = objectOf(targets.build);
  const hasTarget = executor !== undefined && executor !== 'nx:run-script';
  return hasTarget && (typeof build !== 'string' || /\bnx\s/.test(build));
}

/** `libraries` are built by name only where the project has no target that would depend on them. */
export function detectNxBuild(project: Project, libraries: Project[]): NxBuild {
  const target = objectOf(project.targets.build);
  const { production } = objectOf(target.configurations);
  const options = { ...objectOf(target.options), ...objectOf(production) };
  const executor = typeof target.executor === 'string' ? target.executor : '';
  const names = [project, ...libraries].map(({ name }) => name).join(',');
  return {
    arguments: project.targets.build
      ? ['run', `${project.name}:build${production ? ':production' : ''}`]
      : ['run-many', '--target=build', `--projects=${names}`],
    executor,
    output: executor === 'nx:run-script' ? undefined : outputOf(project, target, options),
    entry: entryOf(project, executor, options),
  };
}

function outputOf(project: Project, target: JsonObject, options: JsonObject): string | undefined {
  const written = [options.outputPath, objectOf(options.outputPath).base, ...stringsOf(target.outputs)].find(
    (path): path is string => typeof path === 'string' && !/^!|\{options\.|\.tsbuildinfo$/.test(path),
  );
  if (written === undefined) return undefined;
  const path = written
    .replace('{workspaceRoot}', '.')
    .replace('{projectRoot}', project.root || '.')
    .replace('{projectName}', project.name)
    .replace(/\/[^/]*[*!({].*/, '');
  return tidy(path);
}

function entryOf(project: Project, executor: string, options: JsonObject): string {
  const main = typeof options.main === 'string' ? options.main : 'main.ts';
  // These compile file by file, and keep the folders.
  if (/:(tsc|swc)$/.test(executor)) {
    const base = typeof options.rootDir === 'string' ? options.rootDir : project.root;
    return posix.relative(`/${base}`, `/${main}`).replace(/\.([cm]?)tsx?$/, '.$1js');
  }
  const named = typeof options.outputFileName === 'string' ? options.outputFileName : undefined;
  if (!executor.endsWith(':esbuild')) return named ?? 'main.js';
  const wanted = objectOf(objectOf(options.esbuildOptions).outExtension)['.js'];
  const formats = stringsOf(options.format);
  const isCommonJs = formats.includes('cjs') && !formats.includes('esm');
  const extension = isCommonJs ? (wanted === '.js' ? '.js' : '.cjs') : wanted === '.mjs' ? '.mjs' : '.js';
  return posix.parse(named ?? main).name + extension;
}
