import { expect, test } from 'vitest';
import { givenScheme } from './given-schemes.js';

const project = (packageName: string, root: string, version?: string) => ({
  name: packageName,
  packageName,
  root,
  manifest: { version },
});
const projects = [
  project('@acme/api', 'apps/backend', '1.0.0'),
  project('@acme/web', 'apps/web', '2.0.0'),
  project('web', 'libs/web'),
];
const images = [
  { name: 'server', project: projects[0] },
  { name: 'site', project: projects[1] },
  { name: 'proxy' },
];

function versions(options: object, sources: object = {}): string {
  const scheme = givenScheme(options, { head: { tags: [] }, projects, lernaVersion: undefined, ...sources })!;
  return images.map((image) => scheme.versionOf(image) ?? '-').join(' ');
}

test.each([
  ['v1.4.0', '1.4.0 1.4.0 1.4.0'],
  ['1.4.0-rc.1+7', '1.4.0-rc.1+7 1.4.0-rc.1+7 1.4.0-rc.1+7'],
  ['release/1.4.0', '1.4.0 1.4.0 1.4.0'],
  ['api@1.4.0', '1.4.0 - -'],
  ['@acme/api@1.4.0-2.0.0', '1.4.0-2.0.0 - -'],
  ['api-v1.4.0', '1.4.0 - -'],
  ['apps/backend/v1.4.0', '1.4.0 - -'],
  ['proxy-1.4.0', '- - 1.4.0'],
  ['web@1.4.0', '- - -'],
  ['v3.0.0 @acme/web@1.4.0', '3.0.0 1.4.0 3.0.0'],
  ['v1.4.0-rc.2 v1.4.0', '1.4.0 1.4.0 1.4.0'],
  ['2023.1.1-rc.0 nightly v1.4', '- - -'],
])('the git tags %s give %s', (tags, expected) => {
  expect(versions({ versioning: 'git-tag' }, { head: { tags: tags.split(' ') } })).toBe(expected);
});

test('the tag that CI was started for wins, and the format of gitTag is read', () => {
  const head = { tags: ['ship_2.0.0', 'ship_1.4.0'], pipelineTag: 'ship_1.4.0' };
  expect(versions({ versioning: 'git-tag', gitTag: { format: 'ship_{version}' } }, { head })).toBe(
    '1.4.0 1.4.0 1.4.0',
  );
});

test.each([
  [{ versioning: 'package' }, 'independent', '1.0.0 2.0.0 -'],
  [{ versioning: 'package' }, '7.0.0', '7.0.0 7.0.0 7.0.0'],
  [{ versioning: 'package', as: '9' }, undefined, '9 9 9'],
  [{ versioning: 'none' }, '7.0.0', '- - -'],
])('%j with the Lerna version %s gives %s', (options, lernaVersion, expected) => {
  expect(versions(options, { lernaVersion })).toBe(expected);
});
