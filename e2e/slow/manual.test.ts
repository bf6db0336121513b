import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lab, tarball } from '../lab/current.js';
import { ensureTools } from '../lab/index.js';
import { Repo, today } from '../workspaces/repo.js';

const ROOT = join(__dirname, '../..');

/** The code block of a page that holds some text. */
function block(page, text) {
  const blocks = [...readFileSync(join(ROOT, page), 'utf8').matchAll(/^```\w+\n(.*?)^```/gms)];
  return blocks.map(([, code]) => code).find((code) => code.includes(text))!;
}

test("the manual's commands run as they are shown, in a copy of the example", async () => {
  await ensureTools('jq');
  const repo = new Repo(lab, '');
  cpSync(join(ROOT, 'examples/monorepo'), repo.dir, { recursive: true });
  await repo.init({
    'package.json': {
      name: 'acme',
      private: true,
      workspaces: ['packages/*'],
      devDependencies: { lerna: '9.0' },
    },
    'nx.json': null,
    'docker/user_service.Dockerfile': null,
  });
  repo.env.DOCKER_BUILD_ARG_NODE_IMAGE = lab.baseImage;
  // Only what differs in the lab is put in: the package, the registry, the base image, its network, and the day.
  const shell = async (code) => {
    const script = code
      .replaceAll('/tmp/', `${repo.dir}/.git/`)
      .replace(/(install --save-dev|add) lerna-docker/, `$1 lerna-docker@file:${tarball}`)
      .replace(/^export DOCKER_REGISTRY=.*/m, '')
      .replace(/dockerfile user_service/, `$& --base-image=${lab.nodeImage}`)
      .replace(/^npx lerna-docker +#.*/m, 'npx lerna-docker --network=host')
      .replaceAll('2023.1.1-rc.1', today('rc.0'));
    const { status, all } = await repo.start('bash', ['-euo', 'pipefail', '-c', script]).ended;
    expect(status, all).toBe(0);
    return all;
  };

  expect(await shell(block('README.md', 'npm install'))).toContain(
    `Released ${today('rc.0')}: auth_service, user_service`,
  );
  await repo.commit();
  expect(await shell(block('docs/changes.md', 'inputs user_service'))).toContain('packages/models/index.js');
  expect(await shell(block('docs/options.md', '--base='))).toContain('Nothing to release');
  const pinned = `${repo.repository('auth_service')}@${await repo.digest('auth_service', today('rc.0'))}`;
  expect(await shell(block('docs/ci.md', 'release.json'))).toContain(`auth_service=${pinned}`);
  expect(await shell(block('docs/ci.md', 'select(.digest)'))).toContain(pinned);
  await shell(block('docs/ci.md', 'promote'));
  expect(pinned).toContain(await repo.digest('auth_service', 'production'));

  repo.write({
    'node_modules/.script.mjs': block('docs/options.md', 'import { plan').replace(
      "prefix: 'nightly'",
      "$&, baseline: 'rc', all: true",
    ),
  });
  expect(await shell('node node_modules/.script.mjs')).toContain(today('nightly.0'));

  repo.write({ 'nx.json': {} });
  await shell(/^npx nx add.*/m.exec(block('docs/init.md', 'nx add'))![0]);
  expect(JSON.parse(repo.read('nx.json')).plugins).toEqual(['lerna-docker']);
}, 900_000);
