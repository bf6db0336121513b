import { setTimeout } from 'node:timers/promises';
import { freePort, packedTarball, runContainer, startLab } from '../e2e/lab/index.js';
import { copyExample } from '../e2e/workspaces/example.js';
import type { Repo } from '../e2e/workspaces/repo.js';

async function play(
  repo: Repo,
  story: string,
  command: string,
  env: Record<string, string> = {},
): Promise<void> {
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value} `);
  console.log(`\n# ${story}\n$ ${variables.join('')}${command}`);
  const [program = '', ...args] = command.split(' ');
  const { status, all } = await repo.npx(program, args, { env });
  console.log(all.replace(/\n\s*\n/g, '\n').trim());
  if (status !== 0) throw new Error(`${command} exited with ${status}.`);
}

async function ask(url: string): Promise<string> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await (await fetch(url)).text();
    } catch (error) {
      if (attempt === 100) throw error;
      await setTimeout(100);
    }
  }
}

async function demo(): Promise<void> {
  console.log(
    'Starting an engine and a registry, and installing the package into a copy of examples/monorepo.',
  );
  const lab = await startLab();
  try {
    const repo = await copyExample(lab, await packedTarball());
    repo.env.DOCKER_IMAGE_PREFIX = 'acme';
    await play(repo, 'The first run releases both services.', 'lerna-docker');
    await play(repo, 'Nothing has changed.', 'lerna-docker');
    await repo.edit('packages/auth_service/index.js');
    await play(repo, 'auth_service changes.', 'nx affected -t docker-release --base=HEAD~1');
    await repo.edit('packages/models/index.js');
    await play(repo, 'models changes, which both use.', 'lerna run docker-release');
    await repo.git('revert', '--no-edit', 'HEAD');
    await play(repo, 'That change is reverted: the earlier images come back, with no build.', 'lerna-docker');
    await play(repo, 'A pull request.', 'lerna-docker', {
      VERSION_PREFIX: 'pr',
      VERSION_PRERELEASE: '22.53',
    });

    const image = `${repo.repository('user_service')}:${(await repo.versions('user_service')).at(-1)}`;
    const port = await freePort();
    console.log(`\n# The git tags: ${(await repo.gitTags()).join(', ')}\n# Running ${image}`);
    const container = await runContainer(lab, image, { detach: true, env: { PORT: String(port) } });
    try {
      console.log(`It answers: ${await ask(`http://127.0.0.1:${port}/`)}`);
    } finally {
      await container.stop();
    }
  } finally {
    await lab.stop();
  }
}

demo().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
