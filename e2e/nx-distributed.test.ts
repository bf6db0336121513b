import { expect, test } from 'vitest';
import { linkInstall } from './workspaces/install.js';
import { today } from './workspaces/repo.js';
import { makeNxRepo, services } from './workspaces/services.js';

// Nx Cloud cannot be had here. These scripts call what its client calls in Nx: the task runner with no hooks on an
// agent, and the hooks around the agents' results in the main job.
const PRELUDE = `
const { createProjectGraphAsync, workspaceRoot } = require('nx/src/devkit-exports');
const { readNxJson } = require('nx/src/config/nx-json');
const { createTaskGraph } = require('nx/src/tasks-runner/create-task-graph');
const tasksOf = (graph) => createTaskGraph(graph, {}, ['@acme/a', '@acme/b'], ['docker-release'], undefined, { __overrides_unparsed__: [] });
`;
const AGENT = `${PRELUDE}
createProjectGraphAsync().then(async (graph) => {
  const { runDiscreteTasks } = require('nx/src/tasks-runner/init-tasks-runner');
  const taskGraph = tasksOf(graph);
  const task = taskGraph.tasks[process.argv[1] + ':docker-release'];
  const results = await Promise.all(await runDiscreteTasks([task], graph, taskGraph, readNxJson(), {}));
  process.exit(results.flat()[0].code);
});`;
const MAIN = `${PRELUDE}
createProjectGraphAsync().then(async (graph) => {
  const { runPreTasksExecution, runPostTasksExecution } = require('nx/src/project-graph/plugins/tasks-execution-hooks');
  const context = { id: 'main-' + process.pid, workspaceRoot, nxJsonConfiguration: readNxJson(), argv: [] };
  await runPreTasksExecution(context);
  const results = Object.entries(tasksOf(graph).tasks).map(([id, task]) => [id, { task, status: 'success', code: 0 }]);
  await runPostTasksExecution({ ...context, taskResults: Object.fromEntries(results) });
}).then(() => process.exit(0), (error) => { console.error(error.message); process.exit(1); });`;

test('agents on other machines only build, and the main job finalizes from what the registry holds', async () => {
  const main = await makeNxRepo(services('a', 'b'));
  const [first, second] = await Promise.all([main.clone('--depth=1'), main.clone('--depth=1')]);
  await Promise.all([linkInstall(first), linkInstall(second)]);
  const finalize = () => main.start(process.execPath, ['-e', MAIN]).ended;

  const built = await first.start(process.execPath, ['-e', AGENT, '@acme/a'], {
    env: { NX_AGENT_NAME: 'one' },
  }).ended;
  expect(built.status, built.all).toBe(0);
  const early = await finalize();
  expect([early.status, early.all]).toEqual([1, expect.stringContaining('missing from the registry: b.')]);

  const plain = await second.npx('nx', ['run', '@acme/b:docker-release'], { env: { NX_AGENT_NAME: 'two' } });
  expect(plain.status, plain.all).toBe(0);
  expect([
    await main.versions('a'),
    await main.versions('b'),
    await first.gitTags(),
    await second.gitTags(),
  ]).toEqual([[], [], [], []]);

  expect((await finalize()).all).toContain(`Released ${today('rc.0')}: a, b`);
  const version = [today('rc.0')];
  expect([await main.versions('a'), await main.versions('b'), await main.gitTags()]).toEqual([
    version,
    version,
    version,
  ]);
});
