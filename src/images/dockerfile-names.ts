import { baseName } from '../files/paths.js';

const NAMED = /^(?:(.+)[._-])?(?:docker|container)file(?:[._-](.+))?$/i;
/** What is named after a Dockerfile and is none. */
const OTHER_ENDING =
  /\.(?:dockerignore|mdx?|txt|[cm]?[jt]sx?|json|ya?ml|sh|py|go|rs|snap|svg|png|lock|bak|orig)$/i;

/**
 * What a Dockerfile's own name says of its image: `api` for `api.Dockerfile` and `Dockerfile.api`, and '' for `Dockerfile`.
 * Nothing for a file of another name.
 */
export function nameInDockerfile(path: string): string | undefined {
  const name = baseName(path);
  if (OTHER_ENDING.test(name)) return undefined;
  const match = NAMED.exec(name);
  if (match) return [match[1], match[2]].filter(Boolean).join('.');
  if (/^\w.*\.docker$/.test(name)) return name.slice(0, -'.docker'.length);
  return /(?:^|\/)dockerfiles\/[a-z\d_-]+$/.test(path) ? name : undefined;
}
