import { expect, test } from 'vitest';
import { Sandbox } from '../workspace/sandbox.fixture.js';
import { readHeadRefs } from './head-refs.js';

test("git's branch and tags are taken, annotated ones too", async () => {
  const box = new Sandbox();
  box.git('tag', 'old');
  box.commit().git('switch', '--create', 'fix/a');
  box.git('tag', '--message=a', 'v1.0.0');
  box.env.GITHUB_HEAD_REF = 'other';
  expect(await readHeadRefs(box)).toEqual({ branch: 'fix/a', tags: ['v1.0.0'] });
});

test.each([
  [{}, { tags: [] }],
  [{ GITHUB_REF: 'refs/heads/main' }, { branch: 'main', tags: [] }],
  [
    { GITHUB_REF: 'refs/pull/1/merge', GITHUB_HEAD_REF: 'fix' },
    { branch: 'fix', tags: [] },
  ],
  [{ CI_COMMIT_BRANCH: 'main' }, { branch: 'main', tags: [] }],
  [
    { GITHUB_REF: 'refs/tags/v2.0.0', GITHUB_HEAD_REF: '' },
    { tags: ['v2.0.0'], pipelineTag: 'v2.0.0' },
  ],
  [
    { CI_COMMIT_TAG: 'v2.0.0', CI_COMMIT_REF_NAME: 'v2.0.0' },
    { tags: ['v2.0.0'], pipelineTag: 'v2.0.0' },
  ],
  [{ CI_COMMIT_TAG: 'v2.0.0', CI_COMMIT_SHA: 'f'.repeat(40) }, { tags: [] }],
  [{ CI_COMMIT_TAG: 'old' }, { tags: [] }],
])('on a detached HEAD, %j gives %j', async (env, refs) => {
  const box = new Sandbox();
  box.git('tag', 'old');
  box.commit().git('switch', '--detach');
  Object.assign(box.env, env);
  expect(await readHeadRefs(box)).toEqual(refs);
});
