import { expect, test } from 'vitest';
import { fixedScheme } from '../version/fixed-scheme.js';
import { dueTags } from './further-tags.js';

const TEMPLATES = ['latest', '{major}', '{major}.{minor}', 'next', 'v{version}', '{branch}'];
const EXISTING = ['1.9.0', '1.10.0', '2.0.0-rc.1', '2023.1.1-rc.0'];

function due(version: string | undefined, tags = TEMPLATES, branch: string | undefined = 'main'): string {
  const values = { version, commit: 'c'.repeat(40), prefix: 'rc', isOwn: true, isHeld: true };
  return dueTags({ name: 'a', options: { tags }, branch }, values, EXISTING, fixedScheme(version))
    .map(({ tag }) => tag)
    .join(' ');
}

test.each([
  ['1.11.0', 'latest 1 1.11 v1.11.0 main'],
  ['1.9.1', '1.9 v1.9.1 main'],
  ['2.0.0-rc.2', 'next v2.0.0-rc.2 main'],
  ['2.0.0', 'latest 2 2.0 next v2.0.0 main'],
  ['nightly', 'latest next vnightly main'],
  [undefined, 'latest next main'],
])('after 1.10.0 and 2.0.0-rc.1, the version %s gets %s', (version, tags) => expect(due(version)).toBe(tags));

test.each(['1.2.3', '1.2', 'latest', 'cache-fix'])(
  'the branch %s poses as no version and no record',
  (branch) => {
    expect(due(undefined, ['{branch}'], branch)).toBe(`branch-${branch}`);
  },
);
