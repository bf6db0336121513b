import type { Tree } from '@nx/devkit';
import { pluginOptions, targetNameOf } from '../../config/plugin-entry.js';
import { UsageError } from '../../errors/failure.js';
import type { ProjectGraph } from '../../workspace/project.js';
import init from '../init/generator.js';
import { dockerfileOf } from '../templates/dockerfile.js';
import { FOCUS_PATH, FOCUS_SCRIPT } from '../templates/focus/index.js';
import { jsonOf, textOf } from '../tree/text-file.js';
import { nextCommands, summaryOf, warningsOf } from './advice.js';
import { adjustContext } from './context.js';
import { findProject } from './find-project.js';
import { checkOptions, type DockerfileOptions } from './options.js';
import { locateDockerfile } from './location.js';
import { detectSpec } from './detect-spec.js';
import { configureTarget } from './target.js';

/** Makes every change of the `dockerfile` generator, and gives what to tell the user. */
export function writeDockerfile(tree: Tree, projects: ProjectGraph, options: DockerfileOptions): string {
  checkOptions(options);
  const project = findProject(projects.all, options.project);
  init(tree);
  const plugin = pluginOptions(jsonOf(tree, 'nx.json'));
  const { image, dockerfile } = locateDockerfile(project, projects.all, plugin, (path) => tree.isFile(path));
  const spec = detectSpec(tree, projects, project, dockerfile, options);

  const text = dockerfileOf(spec);
  const differs = (path: string, wanted: string): boolean => (textOf(tree, path) ?? wanted) !== wanted;
  if (differs(dockerfile, text) && !options.force) {
    throw new UsageError(`${dockerfile} already exists. Pass --force to overwrite it.`);
  }
  const keepsScript = differs(FOCUS_PATH, FOCUS_SCRIPT) && !options.force;
  if (textOf(tree, dockerfile) !== text) tree.write(dockerfile, text);
  if (!keepsScript && textOf(tree, FOCUS_PATH) !== FOCUS_SCRIPT) tree.write(FOCUS_PATH, FOCUS_SCRIPT);
  configureTarget(tree, project, targetNameOf(plugin), spec);
  const notes = [
    ...(keepsScript ? [`${FOCUS_PATH} differs from this version's and was kept. --force replaces it.`] : []),
    ...adjustContext(tree, spec, [...projects.closure([project])]),
    ...warningsOf(tree, spec),
  ];
  return [summaryOf(spec), ...notes, '', nextCommands(spec, image)].join('\n');
}
