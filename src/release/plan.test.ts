import { expect, test } from 'vitest';
import type { RunOptions } from '../config/options.js';
import { buildTag } from './build-tags.js';
import { decide, describe, type Finding, type FoundBuild } from './plan.js';
import { settingsWith } from './settings.fixture.js';

const fingerprint = 'f'.repeat(40);
const built = (digest: string, rebuild = 1, prefix = 'rc'): FoundBuild => ({
  tag: buildTag(prefix, fingerprint, rebuild),
  prefix,
  fingerprint,
  rebuild,
  digest,
});
const newest = { version: '2023.1.1-rc.0', digest: 'released' };

function finding(name: string, builds: FoundBuild[], more: Partial<Finding> = {}): Finding {
  return {
    subject: { name, project: name, dockerfile: 'Dockerfile', repository: name },
    parents: [],
    fingerprint,
    parts: { dockerfile: '1', 'project:lib': '1' },
    absent: [],
    builds,
    highest: Math.max(0, ...builds.map(({ rebuild }) => rebuild)),
    standing: { newest },
    ...more,
  };
}

function plan(
  findings: Finding[],
  options: RunOptions = {},
  { only = '', before = findings[0]!.parts } = {},
) {
  const settings = settingsWith(options);
  const run = findings.filter(({ subject }) => only === '' || subject.name === only);
  const decisions = decide(findings, new Set(run.map(({ subject }) => subject.name)), settings);
  return run.map((each) => describe(each, decisions.get(each.subject.name)!, before, settings));
}

test.for<[string, FoundBuild[], RunOptions, object]>([
  [
    'is the newest version',
    [built('released')],
    {},
    { outcome: 'unchanged', version: newest.version, reasons: [] },
  ],
  ['was built before', [built('older')], {}, { outcome: 'retag', digest: 'older', version: null }],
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
  expect(plan([finding('a', builds)], options)).toMatchObject([expected]);
});

test("prefers the baseline's released build to an unreleased one of its own prefix", () => {
  const found = finding('a', [built('own', 1, 'pr'), built('released')], { standing: { baseline: newest } });
  expect(plan([found], { prefix: 'pr', baseline: 'rc' })).toMatchObject([
    { outcome: 'unchanged', digest: 'released' },
  ]);
});

test('never reuses the tag of a build that is listed but gone', () => {
  expect(plan([finding('a', [], { highest: 1 })])).toMatchObject([{ tag: `fp-rc-${fingerprint}-2` }]);
});

test('a rebuilt image outnumbers the builds on top of it, even those outside the run, which then follow', () => {
  const above = [
    finding('b', [built('released')], { parents: ['a'] }),
    finding('c', [built('released', 3)], { parents: ['b'] }),
  ];
  expect(plan([finding('a', [built('released')]), ...above], { force: true }, { only: 'a' })).toMatchObject([
    { tag: `fp-rc-${fingerprint}-4` },
  ]);
  expect(plan([finding('a', [built('released', 4)]), ...above])).toMatchObject([
    { outcome: 'unchanged' },
    { tag: `fp-rc-${fingerprint}-4`, reasons: ['base image a was rebuilt'] },
    { tag: `fp-rc-${fingerprint}-4`, reasons: ['base image b was rebuilt'] },
  ]);
});

test('says why an image is due', () => {
  const reasons = (found: Finding, before = found.parts) => plan([found], {}, { before })[0]!.reasons;
  expect(reasons(finding('a', [], { standing: {} }))).toEqual(['no rc release yet']);
  expect(reasons(finding('a', []), { dockerfile: '1', 'project:lib': '0' })).toEqual(['lib changed']);
  expect(reasons(finding('a', [built('other')]))).toEqual([
    '2023.1.1-rc.0 names another build of the same files',
  ]);
  const unbuilt = finding('a', [], { absent: ['dist'], parts: { 'output:dist': 'absent' } });
  expect(reasons(unbuilt, { 'output:dist': '1' })).toEqual(['dist is not built yet']);
});
