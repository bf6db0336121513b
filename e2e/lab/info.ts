import type { BaseImages } from './images.js';
import type { Kept } from './kept.js';

/** Plain data, so that it can be handed to another process. */
export interface LabInfo extends BaseImages {
  /** A temporary folder, removed with the lab. */
  dir: string;
  /** A whole environment. Do not add it to `process.env`, which holds what it leaves out. */
  env: NodeJS.ProcessEnv;
  /** `127.0.0.1:<port>`: plain HTTP, no login. */
  registry: string;
  engine: 'docker' | 'buildah';
}

export interface Lab extends LabInfo, Kept {}
