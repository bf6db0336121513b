import { expect, test } from 'vitest';
import type { RunOptions } from '../../config/options.js';
import { type Build, buildTag } from '../../history/builds.js';
import { commitOf, schemeWith, settingsWith } from '../../history/settings.fixture.js';
import { planRelease } from './plan.js';
import type { ImageState } from './state.js';

const fingerprint = 'f'.repeat(40);
const built = (digest: string, rebuild = 1, prefix = 'rc'): Build => ({
  tag: buildTag(prefix, fingerprint, rebuild),
  prefix,
  fingerprint,
  rebuild,
  digest,
});
const newest = { version: '2023.1.1-rc.0', digest: 'released' };

function image(name: string, builds: Build[], more: Partial<ImageState> = {}): ImageState {
  return {
    ...{ name, project: name, dockerfile: 'Dockerfile', repository: name },
    parents: [],
    fingerprint,
    parts: { dockerfile: '1', 'project:lib': '1' },
    bases: {},
    absent: [],
    builds,
    highestRebuild: Math.max(0, ...builds.map(({ rebuild }) => rebuild)),
    newest: { own: newest },
    ...more,
  };
}

function planOf(
  images: ImageState[],
  options: RunOptions = {},
  { only = '', before = images[0]!.parts, ...more } = {},
) {
  const state = {
    images: images.map((each) => ({ ...each, releasedParts: before })),
    inRun: new Set(images.map(({ name }) => name).filter((name) => only === '' || name === only)),
    rebuildsAll: options.force === true,
    commit: commitOf(1),
    tagLists: new Map([['a', [newest.version]]]),
    readAt: new Date('2023-01-02'),
    ...more,
  };
  return planRelease(state, schemeWith(options), settingsWith(options));
}

const plan = (...args: Parameters<typeof planOf>) => planOf(...args).images;

test.for<[string, Build[], RunOptions, object]>([
  [
    'is the newest version',
    [built('released')],
    {},
    { outcome: 'unchanged', version: newest.version, reasons: [] },
  ],
  ['was built before', [built('older')], {}, { outcome: 'retag', digest: 'older', version: '2023.1.2-rc.0' }],
  ['was never built', [], {}, { outcome: 'build', digest: null, tag: `fp-rc-${fingerprint}` }],
  ['is released, with --all', [built('released')], { all: true }, { outcome: 'retag', digest: 'released' }],
  [
    'is released, with --force',
    [built('released', 2)],
    { force: true },
    { outcome: 'build', tag: `fp-rc-${fingerprint}-3` },
  ],
  ['is released, with a forced number', [built('released')], { prerelease: '7' }, { outcome: 'unchanged' }],
  ['is released, with a one-off version', [built('released')], { prerelease: '7.1' }, { outcome: 'retag' }],
])('plans an image that %s', ([, builds, options, expected]) => {
  expect(plan([image('a', builds)], options)).toMatchObject([expected]);
});

test("prefers the baseline's released build to an unreleased one of its own prefix", () => {
  const found = image('a', [built('own', 1, 'pr'), built('released')], { newest: { baseline: newest } });
  expect(plan([found], { prefix: 'pr', baseline: 'rc' })).toMatchObject([
    { outcome: 'unchanged', digest: 'released' },
  ]);
});

test('never reuses the tag of a build that is listed but gone', () => {
  expect(plan([image('a', [], { highestRebuild: 1 })])).toMatchObject([{ tag: `fp-rc-${fingerprint}-2` }]);
});

test('a rebuilt image outnumbers the builds on top of it, even those outside the run, which then follow', () => {
  const above = [
    image('b', [built('released')], { parents: ['a'] }),
    image('c', [built('released', 3)], { parents: ['b'] }),
  ];
  expect(plan([image('a', [built('released')]), ...above], { force: true }, { only: 'a' })).toMatchObject([
    { tag: `fp-rc-${fingerprint}-4` },
  ]);
  expect(plan([image('a', [built('released', 4)]), ...above])).toMatchObject([
    { outcome: 'unchanged' },
    { tag: `fp-rc-${fingerprint}-4`, reasons: ['base image a was rebuilt'] },
    { tag: `fp-rc-${fingerprint}-4`, reasons: ['base image b was rebuilt'] },
  ]);
});

test('says why an image is due', () => {
  const reasons = (found: ImageState, before = found.parts) => plan([found], {}, { before })[0]!.reasons;
  expect(reasons(image('a', [], { newest: {} }))).toEqual(['no rc release yet']);
  expect(reasons(image('a', []), { dockerfile: '1', 'project:lib': '0' })).toEqual(['lib changed']);
  expect(reasons(image('a', [built('other')]))).toEqual([
    '2023.1.1-rc.0 names another build of the same files',
  ]);
  const unbuilt = image('a', [], { absent: ['dist'], parts: { 'output:dist': 'absent' } });
  expect(reasons(unbuilt, { 'output:dist': '1' })).toEqual(['dist is not built yet']);
});

test('a plan is plain data', () => {
  const planned = planOf([image('a', []), image('b', [built('released')])]);
  expect(JSON.parse(JSON.stringify(planned))).toEqual(planned);
  expect(planned).toMatchObject({
    version: '2023.1.2-rc.0',
    images: [{ version: '2023.1.2-rc.0' }, { version: newest.version }],
  });
});

test('where a later commit is released, lists what is released and makes no version', () => {
  expect(planOf([image('a', [])], {}, { laterRelease: 'why' })).toMatchObject({
    version: null,
    skipped: 'why',
    images: [{ outcome: 'unchanged', reasons: ['why'], ...newest }],
  });
});
