import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { emptyEngine, freePort, type LabInfo, run, runContainer, startEngine } from '../e2e/lab/index.js';
import { Repo } from '../e2e/workspaces/repo.js';
import { readJson } from '../src/files/json.js';
import { median, printTable, ratio, seconds, secondsFor } from './measure.js';
import {
  compile,
  type Contender,
  generated,
  onTheRunner,
  prebuilt,
  turboPrune,
} from './services-pipelines.js';
import { revisionFile, SERVICE_NAMES, servicesWorkspace } from './services-workspace.js';
import type { Setting } from './setting.js';

/** A first release goes to new repositories, so it finds no layer cache. */
const CHANGES = [
  { name: 'first release', edited: 'core', services: SERVICE_NAMES },
  { name: 'one service', edited: 'users', services: ['users'], isReverted: true },
  { name: 'the library of all', edited: 'core', services: SERVICE_NAMES, isReverted: true },
];

interface Time {
  compiling: number;
  /** What is left once the runner has compiled. */
  release: number;
  /** The release of the change's revert, which builds nothing. */
  revert?: number;
}

/** Times the ways that compile eight services in Docker. */
export async function services(setting: Setting): Promise<void> {
  const times = await timeChanges(setting, [turboPrune, generated]);
  printTable('Eight services, compiled in Docker', [
    ['Change', turboPrune.title, generated.title, 'of turbo prune'],
    ...CHANGES.map(({ name }, row) => {
      const [peer = 0, ours = 0] = times[row]!.map(medianRelease);
      return [name, seconds(peer), seconds(ours), ratio(ours, peer)];
    }),
  ]);
}

/** Times the ways that compile on the runner. Both do so with one command, whose noise would hide what sets them apart. */
export async function prebuiltServices(setting: Setting): Promise<void> {
  const times = await timeChanges(setting, [onTheRunner, prebuilt]);
  const rows = CHANGES.map(({ name }, row) => {
    const alone = median(times[row]!.flat().map(({ compiling }) => compiling));
    const [peer = 0, ours = 0] = times[row]!.map((each) => alone + medianRelease(each));
    return { name, alone, peer, ours, reverts: times[row]!.flat().flatMap(({ revert }) => revert ?? []) };
  });
  printTable('Eight services, compiled on the runner', [
    ['Change', 'Compiling alone', onTheRunner.title, prebuilt.title, 'of the runner', 'after compiling'],
    ...rows.map(({ name, alone, peer, ours }) => [
      name,
      ...[alone, peer, ours].map(seconds),
      ratio(ours, peer),
      seconds(ours - alone),
    ]),
  ]);
  printTable('The least that a prebuilt release takes, of building on the runner', [
    ['Change', 'Compiling alone', 'That, and a release that builds nothing', 'The whole release'],
    ...rows
      .filter(({ reverts }) => reverts.length > 0)
      .map(({ name, alone, peer, ours, reverts }) => [
        name,
        ...[alone, alone + median(reverts), ours].map((time) => ratio(time, peer)),
      ]),
  ]);
}

function medianRelease(times: Time[]): number {
  return median(times.map(({ release }) => release));
}

/** Gives the times of each contender for each change. */
async function timeChanges(setting: Setting, contenders: Contender[]): Promise<Time[][][]> {
  // Docker's classic store cannot put a layer cache into a registry.
  const lab = await startEngine(setting.lab, { store: 'containerd' });
  try {
    const repos = await makeRepos(lab, setting.installed, contenders);
    const times = CHANGES.map(() => contenders.map((): Time[] => []));
    for (let round = 1; round <= setting.rounds; round++) {
      for (const repo of repos) repo.env.DOCKER_IMAGE_PREFIX = `services-${randomUUID().slice(0, 8)}`;
      for (const [row, change] of CHANGES.entries()) {
        for (const [column, contender] of contenders.entries()) {
          const time = await timeRelease(repos[column]!, contender, change);
          times[row]![column]!.push(time);
          const parts = `${seconds(time.compiling)} + ${seconds(time.release)}`;
          console.error(`round ${round}, ${change.name}, ${contender.title}: ${parts}`);
        }
      }
    }
    return times;
  } finally {
    await lab.stop();
  }
}

/** Gives each contender a copy of one installed workspace. */
async function makeRepos(lab: LabInfo, installed: string, contenders: Contender[]): Promise<Repo[]> {
  const first = new Repo(lab, installed);
  first.write(
    servicesWorkspace(String(readJson(join(installed, 'node_modules/turbo/package.json'))?.version)),
  );
  await run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund'], {
    cwd: first.dir,
    env: lab.env,
  });
  await first.init();
  const repos: Repo[] = [];
  for (const contender of contenders) {
    const repo = new Repo(lab, installed);
    Object.assign(repo.env, { TURBO_TELEMETRY_DISABLED: '1', TURBO_NO_UPDATE_NOTIFIER: '1', NO_COLOR: '1' });
    await run('cp', ['-a', `${first.dir}/.`, repo.dir]);
    await contender.setUp(repo);
    await repo.commit();
    repos.push(repo);
  }
  return repos;
}

async function timeRelease(
  repo: Repo,
  contender: Contender,
  change: (typeof CHANGES)[number],
): Promise<Time> {
  const revision = randomUUID();
  await repo.commit(revisionFile(change.edited, revision));
  await repo.git('clean', '-dfx', '--exclude=node_modules');
  await emptyEngine(repo.lab);
  let images = new Map<string, string>();
  const compiling = contender.compiles ? await secondsFor(() => compile(repo)) : 0;
  const release = await secondsFor(async () => (images = await contender.release(repo)));
  if ([...images.keys()].sort().join() !== change.services.toSorted().join())
    throw new Error(`${contender.title} released [${[...images.keys()]}] for "${change.name}".`);
  for (const image of images.values()) await expectAnswer(repo.lab, image, revision);
  const revert =
    contender === prebuilt && change.isReverted ? await timeRevert(repo, images.size) : undefined;
  return { compiling, release, revert };
}

/** It plans and publishes as the release of the change did, but lists, packs and sends no file. */
async function timeRevert(repo: Repo, count: number): Promise<number> {
  await repo.git('revert', '--no-edit', 'HEAD');
  await compile(repo);
  return secondsFor(async () => {
    const due = (await repo.json()).images.filter(({ outcome }) => outcome !== 'unchanged');
    if (due.length !== count || due.some(({ outcome }) => outcome !== 'retag'))
      throw new Error(`The revert did not retag ${count} images: ${JSON.stringify(due)}`);
  });
}

/** An image that does not start, or lacks the edit, measures nothing. */
async function expectAnswer(lab: LabInfo, image: string, revision: string): Promise<void> {
  const port = await freePort();
  const container = await runContainer(lab, image, { detach: true, env: { PORT: String(port) } });
  let answer: string | undefined;
  for (let attempt = 0; answer === undefined && attempt < 300; attempt++) {
    answer = await fetch(`http://127.0.0.1:${port}/`).then(
      (response) => response.text(),
      () => setTimeout(100, undefined),
    );
  }
  // The peers' images do not stop on SIGTERM, and each would take ten seconds to.
  const ids = await run('docker', ['ps', '--quiet', `--filter=ancestor=${image}`], { env: lab.env });
  if (ids !== '') await run('docker', ['kill', ids], { env: lab.env });
  await container.stop();
  if (!answer?.includes(revision))
    throw new Error(`${image} answered ${answer}, and printed:\n${container.logs()}`);
}
