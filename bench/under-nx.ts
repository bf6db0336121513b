import type { Files, Repo } from '../e2e/workspaces/repo.js';
import { expectOutput, medians, printTable, ratio, seconds } from './measure.js';
import { makeWorkspace, seedRelease, type Setting, STANDARD, WITH_PLUGIN } from './setting.js';

/** A plugin that gives each service a target whose executor does nothing. */
const IDLE_PLUGIN: Files = {
  'nx.json': { plugins: ['idle'] },
  'node_modules/idle/package.json': { name: 'idle', version: '1.0.0', executors: './executors.json' },
  'node_modules/idle/executors.json': {
    executors: { idle: { implementation: './executor', schema: './schema.json' } },
  },
  'node_modules/idle/schema.json': { version: 2, type: 'object', properties: {} },
  'node_modules/idle/executor.js': 'exports.default = async () => ({ success: true });',
  'node_modules/idle/index.js': `exports.createNodes = exports.createNodesV2 = ['packages/service-*/package.json', (files) =>
    files.map((file) => [file, { projects: { [require('path').dirname(file)]: { targets: { idle: { executor: 'idle:idle' } } } } }])];`,
};

/** Times what the executor and the plugin add to Nx's own work. */
export async function underNx(setting: Setting): Promise<void> {
  const ours = await makeWorkspace(setting, STANDARD, WITH_PLUGIN);
  const idle = await makeWorkspace(setting, STANDARD, IDLE_PLUGIN);
  const bare = await makeWorkspace(setting, STANDARD, { 'nx.json': {} });
  await seedRelease(ours);

  const run = await medians(setting.rounds * 2, {
    ours: () =>
      expectOutput(ours.npx('nx', ['run-many', '-t', 'docker-release']), /Nothing to release: 20 images/),
    idle: () => expectOutput(idle.npx('nx', ['run-many', '-t', 'idle']), /for 20 projects/),
  });
  const showing = (repo: Repo) => () => expectOutput(repo.npx('nx', ['show', 'projects']), /service-19/);
  const show = await medians(setting.rounds * 7, {
    ours: showing(ours),
    idle: showing(idle),
    bare: showing(bare),
  });
  const row = (name: string, time: number, other: string, base: number): string[] => [
    name,
    seconds(time),
    other,
    seconds(base),
    ratio(time, base),
  ];
  printTable('Under Nx', [
    ['Command', 'With lerna-docker', 'Compared with', 'Time', 'Ratio'],
    row('`nx run-many`, nothing to do', run.ours, 'an executor that does nothing', run.idle),
    row('`nx show projects`', show.ours, 'no plugin', show.bare),
    row('`nx show projects`', show.ours, 'a plugin that only adds a fixed target', show.idle),
  ]);
}
