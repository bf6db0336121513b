import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { lab, tarball } from '../lab/current.js';
import { run } from '../lab/index.js';
import { packageManager } from '../package-managers.js';
import { install } from '../workspaces/install.js';
import { Repo, today } from '../workspaces/repo.js';
import { services } from '../workspaces/services.js';

const CHECKOUT = join(__dirname, '../..');
const COMMAND = ['lerna-docker'];
const LERNA = ['lerna', 'run', 'docker-release'];
const NX = ['nx', 'run-many', '-t', 'docker-release'];
// With a second target in the run it is the hook that finalizes, here inside the daemon.
const NX_DAEMON = ['nx', 'run-many', '-t', 'check,docker-release', '--outputStyle=static'];

const MANAGERS = {
  npm: { exec: ['exec', '--'], files: {} },
  pnpm: {
    exec: ['exec'],
    files: { 'pnpm-workspace.yaml': 'packages: [packages/*]\nlinkWorkspacePackages: true\n' },
  },
  yarn1: { exec: ['--silent', 'run'], files: {} },
  yarn4: { exec: ['run'], files: { 'yarn.lock': '' } },
};

test.each([
  {
    name: 'Lerna 8 with Nx 20',
    manager: 'npm',
    tools: { lerna: '8.2', nx: '20.8' },
    ways: [LERNA, NX, NX_DAEMON, COMMAND],
  },
  {
    name: 'Lerna 9 with Nx 22',
    manager: 'pnpm',
    tools: { lerna: '9.0', nx: '22.7' },
    ways: [LERNA, NX, COMMAND],
  },
  {
    name: 'Lerna 9 with the Nx that it brings',
    manager: 'yarn1',
    tools: { lerna: '9.0' },
    ways: [LERNA, COMMAND],
  },
  {
    name: 'Lerna 10 with Nx 24 on Node 24',
    manager: 'npm',
    node: '24',
    tools: { lerna: '10.1', nx: '24.1' },
    ways: [LERNA, NX, NX_DAEMON, COMMAND],
  },
  {
    name: 'Nx 24 alone',
    manager: 'pnpm',
    tools: { nx: '24.1' },
    files: { 'lerna.json': null },
    ways: [NX, COMMAND],
  },
  {
    name: 'Lerna 6, with its Nx 15',
    manager: 'npm',
    tools: { lerna: '6.6' },
    files: { 'nx.json': {}, 'packages/a/project.json': { name: '@acme/a', tags: ['service'] } },
    ways: [COMMAND],
  },
  {
    name: "no Nx, under Plug'n'Play",
    manager: 'yarn4',
    tools: {},
    files: { 'lerna.json': null },
    ways: [COMMAND],
  },
  {
    name: 'no Nx, from a git URL',
    manager: 'npm',
    tools: {},
    source: `git+file://${CHECKOUT}`,
    ways: [COMMAND],
  },
])(
  '$name: $manager installs the package as it is, and a release runs',
  async ({ manager, node, tools, files, source, ways }) => {
    const repo = new Repo(lab, '');
    const { command, binDir } = await packageManager(manager);
    const nodeBin = node
      ? [
          join(
            await install(lab, tarball, { [`node-${process.platform}-${process.arch}`]: node }),
            `node_modules/node-${process.platform}-${process.arch}/bin`,
          ),
        ]
      : [];
    repo.env.PATH = [...nodeBin, binDir, repo.env.PATH].join(delimiter);
    repo.env.YARN_NPM_REGISTRY_SERVER = repo.env.YARN_REGISTRY = await run(
      'npm',
      ['config', 'get', 'registry'],
      { env: lab.env },
    );
    const succeed = async (args, env = {}) => {
      const { status, all } = await repo.start(command, args, { env }).ended;
      expect(status, all).toBe(0);
      return all;
    };
    await repo.init({
      ...services('a', 'b'),
      ...MANAGERS[manager].files,
      '.gitignore': 'node_modules\n.nx\n.yarn\n.pnp.*\n',
      'package.json': {
        name: 'acme',
        private: true,
        workspaces: ['packages/*'],
        devDependencies: { ...tools, 'lerna-docker': source ?? `file:${tarball}` },
      },
      'packages/lib/package.json': { name: '@acme/lib', version: '1.0.0', scripts: { check: 'exit 0' } },
      ...files,
    });
    if (node) expect((await repo.start('node', ['--version']).ended).stdout).toMatch(`v${node}.`);
    await succeed(['install']);
    expect(existsSync(join(repo.dir, 'node_modules/nx'))).toBe(Object.keys(tools).length > 0);
    const { exec } = MANAGERS[manager];
    if (ways.length > 1) await succeed([...exec, 'nx', 'g', 'lerna-docker:init']);
    if (ways.includes(NX_DAEMON))
      onTestFinished(async () => void (await repo.npx('nx', ['daemon', '--stop'])));

    for (const [round, way] of ways.entries()) {
      await repo.edit('packages/a/index.js');
      const version = today(`rc.${round}`);
      if (way === NX_DAEMON)
        await succeed([...exec, 'nx', 'show', 'projects'], { NX_DAEMON: 'true', VERSION_PREFIX: 'stale' });
      expect(await succeed([...exec, ...way], { NX_DAEMON: String(way === NX_DAEMON) })).toContain(version);
      expect([(await repo.versions('a')).at(-1), (await repo.gitTags()).at(-1)]).toEqual([version, version]);
    }
    expect(await repo.versions('b')).toEqual([today('rc.0')]);
  },
  900_000,
);
