import { expect, test } from 'vitest';
import { treeOf } from '../workspace.fixture.js';
import { detectNodeVersion } from './node-version.js';

const engines = (node: string) => ({ engines: { node } });

test.each([
  [{}, '22'],
  [{ '.nvmrc': 'v20.11.1\r\n' }, '20.11.1'],
  [{ '.nvmrc': '# pinned\nlts/Iron' }, 'iron'],
  [{ '.nvmrc': 'lts/*' }, 'lts'],
  [{ '.nvmrc': 'system', '.node-version': '24' }, '24'],
  [{ '.nvmrc': '20', 'app/.node-version': '24' }, '24'],
  [{ 'package.json': { volta: { node: '24.1.0' } } }, '24.1.0'],
  [{ 'package.json': engines('>=18') }, '22'],
  [{ 'package.json': engines('>=24') }, '24'],
  [{ 'package.json': engines('^20.19') }, '20'],
  [{ 'package.json': engines('~20.10.0') }, '20.10'],
  [{ 'package.json': engines('20.10.1') }, '20.10.1'],
  [{ 'package.json': engines('nonsense') }, '22'],
  [{ 'package.json': engines('>=18'), '.nvmrc': '20' }, '20'],
  [{ 'package.json': engines('20'), 'app/package.json': engines('24.x'), '.nvmrc': '20' }, '24'],
])('under Node 22, %j gives %s', (files, tag) => {
  expect(detectNodeVersion(treeOf(files), 'app', '22.3.0')).toBe(tag);
});
