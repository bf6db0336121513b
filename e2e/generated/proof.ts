import { expect } from 'vitest';
import { contentsOf, expectUnprivilegedAndWhole, shellIn, visit } from './image.js';
import { LOCKED, typeScriptPackage } from './services.js';
import type { Workspace } from './workspace.js';

/** The image of user_service answers with B's code and the locked version, and holds nothing else. */
export async function expectUserService(image: string, word: string): Promise<void> {
  const answer = `${word} with dayjs ${LOCKED} as user 1000`;
  expect(await visit(image)).toEqual({ pages: [answer], status: 143 });
  await expectUnprivilegedAndWhole(image);
  const { files, packages } = await contentsOf(image);
  expect(packages.filter((name) => !name.startsWith('@acme/'))).toEqual(['dayjs']);
  expect(files.filter((file) => /auth_service|vendor|\.env$|\.npmrc|^docker/.test(file))).toEqual([]);
}

/** When the packages that built an image of user_service were installed. */
export function installedAt(image: string): Promise<string> {
  return shellIn(image, 'cat dist/installed-at');
}

/** Has B take its word from a new library. */
export async function addLibrary(workspace: Workspace, link: string, word: string): Promise<void> {
  workspace.write({
    ...typeScriptPackage('libs/c', { name: '@acme/c' }, `export const word = '${word}';\n`),
    ...typeScriptPackage(
      'libs/b',
      { name: '@acme/b', dependencies: { '@acme/c': link } },
      "export { word } from '@acme/c';\n",
    ),
  });
  await workspace.install();
}
