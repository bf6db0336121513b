import { UsageError } from '../../errors/failure.js';
import { leavesRoot, tidy } from '../../files/paths.js';

/** What schema.json declares. */
export interface DockerfileOptions {
  project: string;
  template?: 'node' | 'next' | 'static' | 'nx';
  baseImage?: string;
  buildImage?: string;
  port?: number;
  command?: string;
  output?: string;
  npmrc?: string;
  force?: boolean;
}

/** Refuses what would give a Dockerfile that does not parse or does not start. */
export function checkOptions({
  port,
  baseImage,
  buildImage,
  command,
  output,
  npmrc,
}: DockerfileOptions): void {
  if (port !== undefined && !(Number.isInteger(port) && port >= 1 && port <= 65535)) {
    throw new UsageError(`--port must be a whole number from 1 to 65535, not ${port}.`);
  }
  for (const [flag, image] of Object.entries({ baseImage, buildImage })) {
    if (image !== undefined && !/^[\w[][\w.:/@[\]-]*$/.test(image)) {
      throw new UsageError(`--${flag} must name an image, such as node:22-slim, not "${image}".`);
    }
  }
  if (command?.trim() === '') throw new UsageError('--command must not be empty.');
  if (output !== undefined && (/^([/\\]|\w:)/.test(output) || leavesRoot(tidy(output)))) {
    throw new UsageError(`--output must be a folder inside the workspace, from its root, not "${output}".`);
  }
  if (npmrc !== undefined && !/^[^,\n]+$/.test(npmrc)) {
    throw new UsageError(`--npmrc must be the path of a file, with no comma in it, not "${npmrc}".`);
  }
}
