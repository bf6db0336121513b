import type { GeneratorCallback, Tree } from '@nx/devkit';
import { throwingWithSourceFiles } from '../../errors/stack.js';
import { readWorkspace } from '../../workspace/workspace.js';
import type { DockerfileOptions } from './options.js';
import { writeDockerfile } from './write.js';

/** Nx calls the function that this gives once the files are written, so not after `--dry-run`. */
export default function dockerfile(tree: Tree, options: DockerfileOptions): Promise<GeneratorCallback> {
  return throwingWithSourceFiles(async () => {
    const { projects } = await readWorkspace({ root: tree.root, env: process.env });
    const advice = writeDockerfile(tree, projects, options);
    return () => console.log(`\n${advice}`);
  });
}
