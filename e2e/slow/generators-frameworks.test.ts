import { expect, test } from 'vitest';
import { NEST, NEXT, NX_APPS, SITE } from '../generated/frameworks.js';
import { contentsOf, expectUnprivilegedAndWhole, shellIn, visit } from '../generated/image.js';
import { nginxImage } from '../generated/nginx.js';
import { LOCKED } from '../generated/services.js';
import { Workspace } from '../generated/workspace.js';
import { lab } from '../lab/current.js';
import { freePort } from '../lab/index.js';

async function create(...args: Parameters<typeof Workspace.create>): Promise<Workspace> {
  const workspace = await Workspace.create(...args);
  return workspace;
}

test('a Nest service answers, and its own shutdown hook gets SIGTERM', async () => {
  const workspace = await create(NEST, 'pnpm');
  await workspace.generate('api');
  const image = await workspace.release('api');
  expect(await visit(image)).toEqual({ pages: ['first in 2001'], status: 7 });
  await expectUnprivilegedAndWhole(image);
  const { packages } = await contentsOf(image);
  expect(packages).toContain('express');
  expect(packages.filter((name) => /typescript|@nestjs\/cli|^nx$|is-odd/.test(name))).toEqual([]);
});

test('a Next.js server renders a page, and serves its scripts and public files', async () => {
  const workspace = await create(NEXT, 'pnpm');
  await workspace.generate('web');
  const image = await workspace.release('web');
  const script = await shellIn(image, 'cd .next && find static -name "*.js" | head -n 1');
  const { pages, status } = await visit(image, ['/', '/robots.txt', `/_next/${script}`]);
  expect(pages[0]).toContain('<main>first in 2001</main>');
  expect(pages[1]).toBe('User-agent: *');
  expect(pages[2]).toBe(await shellIn(image, `cat .next/${script}`));
  expect([0, 143]).toContain(status);
  await expectUnprivilegedAndWhole(image);
  expect((await contentsOf(image)).packages.filter((name) => /^nx$|is-odd/.test(name))).toEqual([]);
});

test('nginx serves a static site, whose Markdown counts although ignoreChanges covers it', async () => {
  const workspace = await create(SITE);
  const port = await freePort();
  await workspace.generate(
    'site',
    `--baseImage=${await nginxImage()}`,
    `--buildImage=${lab.nodeImage}`,
    `--port=${port}`,
  );
  const image = await workspace.release('site');
  const script = await shellIn(image, 'cd /srv/site && ls assets/*.js');
  const { pages, status } = await visit(image, ['/', '/a/route', `/${script}`, '/news.md'], port);
  expect(pages[0]).toContain(script);
  expect(pages.slice(1)).toEqual([pages[0], expect.stringContaining('first'), 'Old news']);
  expect(status).toBe(0);
  await expectUnprivilegedAndWhole(image, '/srv');

  await workspace.run('npm', 'run', 'build', '--workspace=apps/site');
  expect(await workspace.release('site')).toBe(image);
  workspace.write({ 'apps/site/public/news.md': 'New news' });
  expect((await visit(await workspace.release('site'), ['/news.md'], port)).pages).toEqual(['New news']);
});

test('an app of an Nx workspace with one package.json holds only the packages that it loads', async () => {
  const workspace = await create(NX_APPS);
  await workspace.generate('api');
  const expectApp = async (image: string, word: string) => {
    expect(await visit(image)).toEqual({ pages: [`${word} with dayjs ${LOCKED}`], status: 143 });
    await expectUnprivilegedAndWhole(image);
    const { files, packages } = await contentsOf(image);
    expect(packages).toEqual(['dayjs']);
    expect(files.filter((file) => /^(dist\/)?apps\/other/.test(file))).toEqual([]);
  };
  await expectApp(await workspace.release('api'), 'first');
  workspace.replace('libs/b/index.ts', 'first', 'second');
  await expectApp(await workspace.build('api'), 'second');
});
