import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ACME, type Files, link, mode, Sandbox } from '../workspace/sandbox.fixture.js';
import { ignoredAmong } from './ignored.js';
import { git } from './run.js';
import { readWorkingTree } from './working-tree.js';

const read = async (box: Sandbox) => (await readWorkingTree(box)).files;

describe('the working tree', () => {
  it.each<[string, Files, Files]>([
    ['an edit', { a: '1' }, { a: '2' }],
    ['a mode', { a: '1' }, { a: mode(0o755) }],
    ['a link', { a: '1' }, { a: link('é') }],
    ['a deletion', { a: '1', b: '1' }, { a: null }],
    ['a folder in place of a file', { a: '1' }, { a: null, 'a/b': '1' }],
    ['odd names', {}, { 'a "b"\\c\nd': '1', ' é\t': '2', '-x': '3', ':(top)*': '4', 'e\r': '5' }],
  ])('reads %s the same before and after its commit', async (_, files, edit) => {
    const box = new Sandbox(files);
    const before = await read(box);
    const edited = await read(box.write(edit));
    expect(edited).not.toEqual(before);
    expect(await read(box.commit())).toEqual(edited);
  });

  it.each([
    ['update-index', '--assume-unchanged', 'a'],
    ['update-index', '--skip-worktree', 'a'],
    ['config', 'core.fileMode', 'false'],
  ])('sees through git %s %s', async (...args) => {
    const box = new Sandbox({ a: '1' });
    box.git(...args);
    expect((await read(box.write({ a: mode(0o755) }))).get('a')).toMatch(/^100755 /);
  });

  it('reads the disk, not what is staged', async () => {
    const box = new Sandbox({ a: '1' });
    const before = await read(box);
    box.write({ a: '2' }).git('add', 'a');
    expect(await read(box.write({ a: '1' }))).toEqual(before);
  });

  it("counts a submodule's commit and its uncommitted files, checked out or not", async () => {
    const library = new Sandbox({ a: '1' });
    const box = new Sandbox(ACME);
    const path = 'packages/api/vendor';
    box.git('-c', 'protocol.file.allow=always', 'submodule', 'add', library.dir, path);
    box.commit();
    expect(await box.reached(() => box.git('-C', path, 'commit', '--allow-empty', '-m', 'Next'))).toBe('api');
    expect(await box.reached({ [`${path}/a`]: '2' })).toBe('api');
    expect(await box.reached(() => box.git('submodule', 'deinit', '--force', path))).toBe('api');
    const moved = `160000,${box.git('rev-parse', 'HEAD')},${path}`;
    expect(await box.reached(() => box.git('update-index', '--cacheinfo', moved))).toBe('api');
  });

  it('says what to do outside a repository', async () => {
    const box = new Sandbox();
    rmSync(join(box.dir, '.git'), { recursive: true });
    await expect(read(box)).rejects.toThrow('is not in a git repository. Run git init there');
  });
});

describe('git-ignored paths', () => {
  it('are told whether or not they exist, past paths that git will not answer for', async () => {
    const box = new Sandbox({ '.gitignore': 'dist/\nout/*\n.env\n', way: link('src'), 'src/a': '' });
    const paths = ['way/a', 'a/dist', '../outside', 'out', '.env', 'src', ':odd'];
    expect([...(await ignoredAmong(box, paths))]).toEqual(['a/dist', 'out', '.env']);
  });

  it("do not depend on a user's own ignore file", async () => {
    const box = new Sandbox({ mine: '.DS_Store' });
    box.git('config', 'core.excludesFile', join(box.dir, 'mine'));
    expect(await ignoredAmong(box, ['.DS_Store'])).toEqual(new Set());
  });
});

describe('running git', () => {
  it('says what was being done, and why it failed', async () => {
    await expect(git(new Sandbox(), 'read a tag', ['cat-file', '-t', 'v1'])).rejects.toThrow(
      'Cannot read a tag: Not a valid object name v1',
    );
  });

  it('says that git is missing', async () => {
    const { root } = new Sandbox();
    await expect(git({ root, env: { PATH: root } }, 'look', ['status'])).rejects.toThrow(
      'Cannot run git. Install it',
    );
  });
});
