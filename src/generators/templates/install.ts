import type { PackageManager } from '../detect/package-manager.js';
import type { Secrets } from '../detect/secrets.js';

const FLAGS = '$(cat .install-flags)';

/** Gets the package manager from npm: Corepack is not in every Node image. */
export function setUpSteps(manager: PackageManager, secrets: Secrets): string[] {
  if (manager.name === 'npm') return [];
  const files = secrets.files.filter(({ target }) => target.endsWith('.npmrc'));
  const forNpm = { files, variables: files.length > 0 ? secrets.variables : [] };
  // The official images come with a Yarn that has to make way. Bun and pnpm 12 set up their program with a script.
  const isNative = manager.name === 'bun' || manager.major >= 12;
  const flag = manager.name === 'yarn' ? ' --force' : isNative ? ` --allow-scripts=${manager.name}` : '';
  const install = `RUN ${withSecrets(`npm install --global${flag} ${packageOf(manager)}`, forNpm)}`;
  if (!manager.plugAndPlay) return [install];
  return [
    install,
    '# The same lockfile, laid out as node_modules, so that the service starts with neither Yarn nor a loader.',
    'ENV YARN_NODE_LINKER=node-modules',
  ];
}

function packageOf({ name, version, major, yarnPath }: PackageManager): string {
  if (name !== 'yarn' || major === 1) return `${name}@${version}`;
  // Yarn 1 hands over to the release that the workspace has committed.
  return yarnPath ? 'yarn@1.22.22' : `@yarnpkg/cli-dist@${version}`;
}

export function installCommand({ name, major }: PackageManager): string {
  if (name === 'npm') return `npm ci --no-audit --no-fund ${FLAGS}`;
  if (name !== 'yarn' || major === 1) return `${name} install --frozen-lockfile ${FLAGS}`;
  // --immutable fails where workspaces are missing, so the select step checks the lockfile in its place.
  return major >= 4 ? `yarn workspaces focus --all ${FLAGS}` : 'yarn install --no-immutable';
}

/** The rest of a `RUN` that sees the secrets. */
export function withSecrets(command: string, { files, variables }: Secrets): string {
  return [
    ...files.map(({ id, target }) => `--mount=type=secret,id=${id},target=${target},required=true`),
    ...variables.map((name) => `--mount=type=secret,id=${name},required=true`),
    // Mounting a secret as a variable needs a newer BuildKit than Docker 20.10 has.
    ...variables.map((name) => `${name}="$(cat /run/secrets/${name})"`),
    command,
  ].join(' \\\n    ');
}
