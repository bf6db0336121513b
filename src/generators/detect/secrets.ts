import { isIgnored } from '../tree/dockerignore.js';
import { textOf } from '../tree/text-file.js';
import type { Tree } from '../tree/tree.js';
import type { PackageManager } from './package-manager.js';

export interface SecretFile {
  id: string;
  /** Its path on the machine that builds. */
  source: string;
  /** Where the package manager reads it. */
  target: string;
}

/** What an install needs that must be in no layer. */
export interface Secrets {
  files: SecretFile[];
  /** The environment variables that those files refer to. */
  variables: string[];
}

const LOGIN = /_auth|_password|npmAuth(Token|Ident)|\b(token|password)\s*=/;
const OTHER_REGISTRY =
  /registry(Server)?"?\s*[=:]\s*["']?(?!https:\/\/registry\.(npmjs\.org|yarnpkg\.com)\b)[h$]/i;

/** `npmrc` is a file that the user names. `ignoreFile` is the `.dockerignore` in force. */
export function detectSecrets(
  tree: Tree,
  manager: PackageManager,
  ignoreFile: string,
  npmrc: string | undefined,
): Secrets {
  const isBerry = manager.name === 'yarn' && manager.major > 1;
  const settingsIn = (file: string): string =>
    /^(~|\/|\.\.|\w:)/.test(file) ? '' : (textOf(tree, file) ?? '').replace(/^\s*[#;].*/gm, '').trim();
  const isSecret = (file: string): boolean => {
    const settings = settingsIn(file);
    // A file that .dockerignore holds back has no other way to reach the install.
    return (
      LOGIN.test(settings) ||
      OTHER_REGISTRY.test(settings) ||
      (settings !== '' && isIgnored(tree, ignoreFile, file))
    );
  };
  const files: SecretFile[] = [];
  // As the user's file it leaves the workspace's own in force, and pnpm expands variables in no other.
  if (npmrc !== undefined) files.push({ id: 'npmrc', source: npmrc, target: '/root/.npmrc' });
  if (!isBerry && isSecret('.npmrc') && !/^(\.\/)?\.npmrc$/.test(npmrc ?? '')) {
    const [id, target] = npmrc === undefined ? ['npmrc', '/root/.npmrc'] : ['workspace-npmrc', '/app/.npmrc'];
    files.push({ id, source: '.npmrc', target });
  }
  const [id, own] = isBerry ? ['yarnrc', '.yarnrc.yml'] : ['bunfig', 'bunfig.toml'];
  if ((isBerry || manager.name === 'bun') && isSecret(own))
    files.push({ id, source: own, target: `/app/${own}` });

  // A variable with a default, as in ${TOKEN:-}, is wanted all the same.
  const references = files.flatMap(({ source }) => [
    ...settingsIn(source).matchAll(/\$\{(\w+)|["']\$(\w+)/g),
  ]);
  const variables = references.map(([, braced, bare]) => braced ?? bare ?? '');
  return { files, variables: [...new Set(variables)].filter((name) => name !== 'HOME') };
}

/** In the syntax of `docker build --secret`. */
export function secretSpecs({ files, variables }: Secrets): string[] {
  return [
    ...files.map(({ id, source }) => `id=${id},src=${source}`),
    ...variables.map((name) => `id=${name},env=${name}`),
  ];
}
