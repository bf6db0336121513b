import { type Analysis, analyzeDockerfile } from '../../../dockerfile/analysis.js';
import type { Project } from '../../../workspace/project.js';
import type { DeclaredBuild } from '../builds/declared-build.js';
import type { RepositoryDockerfile } from '../dockerfiles.js';

/** One of the images that a Dockerfile gives. */
export interface Variant {
  file: RepositoryDockerfile;
  target?: string;
  buildArgs: Record<string, string>;
  buildContexts: Record<string, string>;
  /** The declared builds that are of this image, the most telling first. */
  builds: DeclaredBuild[];
  /** The project that one of its arguments names. */
  project?: Project;
  /** What tells it from the Dockerfile's other images, if that has any. */
  label?: string;
}

/** An image as `init` would configure it. */
export interface InferredImage extends Variant {
  name: string;
  context: InferredContext;
}

export interface InferredContext {
  /** From the workspace root. */
  folder: string;
  /** The sources that are not in it, and that git does not ignore. */
  missing: string[];
  /** Another folder that holds the sources just as well. */
  rival?: string;
}

export function analysisOf({ file, target, buildArgs, buildContexts }: Variant): Analysis {
  return analyzeDockerfile(file.parsed, { target, buildArgs, buildContexts }, file.path);
}
