import { busyboxLayer, emptyEngine, pushLayers } from '../e2e/lab/index.js';
import type { Repo } from '../e2e/workspaces/repo.js';
import { median, printTable, ratio, seconds, secondsFor } from './measure.js';
import { lernaDocker, nx, turborepo } from './peers.js';
import { makeWorkspace, type Setting, STANDARD, WITH_PLUGIN } from './setting.js';
import { serviceNames } from './workspace.js';

/** The short ones are timed several times a round, as noise weighs more on them. */
const CHANGES: { name: string; images: number; times?: number; make(repo: Repo): Promise<unknown> }[] = [
  { name: 'none', images: 0, times: 5, make: (repo) => repo.commit() },
  { name: 'one service', images: 1, times: 2, make: (repo) => repo.edit('packages/service-0/src/file-1.js') },
  { name: 'the library of all 20', images: 20, make: (repo) => repo.edit('packages/core/src/file-1.js') },
  { name: 'that change reverted', images: 20, make: (repo) => repo.git('revert', '--no-edit', 'HEAD') },
];

/** Times whole releases against the two pipelines, each on an emptied engine. */
export async function releases(setting: Setting): Promise<void> {
  const contenders = [
    { pipeline: lernaDocker, repo: await makeWorkspace(setting, STANDARD, WITH_PLUGIN) },
    { pipeline: nx, repo: await makeWorkspace(setting, STANDARD, { 'nx.json': {} }) },
    { pipeline: turborepo, repo: await makeWorkspace(setting, STANDARD, { 'turbo.json': { tasks: {} } }) },
  ].map((contender) => ({ ...contender, times: CHANGES.map((): number[] => []) }));

  // Every contender starts with the base layer in its repositories, and with its own caches warm.
  const layer = await busyboxLayer();
  for (const { pipeline, repo } of contenders) {
    for (const name of serviceNames(STANDARD)) await pushLayers(`${repo.repository(name)}:base`, [layer], {});
    await repo.commit();
    await pipeline(repo);
  }
  for (let round = 1; round <= setting.rounds; round++) {
    for (const change of CHANGES.flatMap((each) => Array<typeof each>(each.times ?? 1).fill(each))) {
      for (const { pipeline, repo, times } of contenders) {
        await change.make(repo);
        await emptyEngine(setting.lab);
        const time = await secondsFor(async () => {
          const released = await pipeline(repo);
          if (released !== change.images)
            throw new Error(`${pipeline.name} released ${released} images for "${change.name}".`);
        });
        times[CHANGES.indexOf(change)]!.push(time);
        console.error(`round ${round}, ${change.name}, ${pipeline.name}: ${seconds(time)}`);
      }
    }
  }
  printTable('Releases', [
    ['Change', 'lerna-docker', 'Nx', 'Turborepo with prune', 'of Nx', 'of Turborepo'],
    ...CHANGES.map(({ name }, at) => {
      const [ours = 0, ...peers] = contenders.map(({ times }) => median(times[at]!));
      return [name, ...[ours, ...peers].map(seconds), ...peers.map((peer) => ratio(ours, peer))];
    }),
  ]);
}
