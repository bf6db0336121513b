import { beforeAll, describe, expect, test } from 'vitest';
import { addLibrary, expectUserService, installedAt } from '../generated/proof.js';
import { createServices, type Flavour, NPM } from '../generated/services.js';
import { TOOLS, type Workspace } from '../generated/workspace.js';

const link = 'workspace:*';
const packages = "packages:\n  - 'apps/*'\n  - libs/*\n";
const pnpm = { link, lockfile: 'pnpm-lock.yaml', root: { workspaces: undefined } };
const withNx = (nx: string) => ({ devDependencies: { ...TOOLS, nx } });
const yarn4 = { manager: 'yarn4', link, lockfile: 'yarn.lock' } as const;

const flavours: Record<string, Flavour> = {
  npm: NPM,
  'pnpm 10': { ...pnpm, manager: 'pnpm', files: { 'pnpm-workspace.yaml': packages } },
  'pnpm 12, with injected libraries and Nx 24': {
    ...pnpm,
    root: { ...pnpm.root, ...withNx('24.1.1') },
    manager: 'pnpm12',
    files: {
      'pnpm-workspace.yaml': `${packages}injectWorkspacePackages: true\ndedupeInjectedDeps: false\nallowBuilds:\n  nx: false\n`,
    },
  },
  'Yarn 1, with Nx 20': { manager: 'yarn1', link: '^1.0.0', lockfile: 'yarn.lock', root: withNx('20.8.2') },
  'Yarn 4': { ...yarn4, files: { '.yarnrc.yml': 'nodeLinker: node-modules\n' } },
  "Yarn 4, with Plug'n'Play": { ...yarn4, files: { 'nx.json': {} } },
  // This Nx cannot parse this Bun's lockfile, which it does not try under Lerna.
  Bun: { manager: 'bun', link, lockfile: 'bun.lock', files: { 'lerna.json': { version: '1.0.0' } } },
};

describe.each(Object.entries(flavours))('%s', (_, flavour) => {
  let workspace: Workspace;
  let installed: string;

  beforeAll(async () => {
    workspace = await createServices(flavour);
    // npm's turn is the legacy builder's too. BuildKit is quicker.
    if (flavour === NPM) workspace.env.DOCKER_BUILDKIT = '0';
    await workspace.generate('user_service');
  });

  test('the released image answers with the library’s code and the locked version', async () => {
    const lockfile = workspace.read(flavour.lockfile);
    const image = await workspace.release('user_service');
    await expectUserService(image, 'first');
    expect(workspace.read(flavour.lockfile)).toBe(lockfile);
    installed = await installedAt(image);
  });

  test('a plain build after a source edit has the edit, and does not install again', async () => {
    workspace.replace('libs/b/src/index.ts', 'first', 'second');
    const image = await workspace.build('user_service');
    await expectUserService(image, 'second');
    expect(await installedAt(image)).toBe(installed);
  });

  test('a manifest that the lockfile does not cover fails the build', async () => {
    workspace.replace('libs/a/package.json', '^1.11.0', '^1.11.5');
    await expect(workspace.build('user_service')).rejects.toThrow(
      /in sync|OUTDATED_LOCKFILE|yarn.lock lacks|lockfile had changes/,
    );
    workspace.replace('libs/a/package.json', '^1.11.5', '^1.11.0');
  });

  // The script that finds the libraries is the same for all, so one manager that hoists and one that links will do.
  if (flavour === NPM || flavour.manager === 'pnpm') {
    test('a new library is released with no edit to the Dockerfile', async () => {
      await addLibrary(workspace, flavour.link, 'third');
      const image = await workspace.release('user_service');
      await expectUserService(image, 'third');
      expect(await installedAt(image)).not.toBe(installed);
    });
  }
});
