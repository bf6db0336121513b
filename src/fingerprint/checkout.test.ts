import { describe, expect, it } from 'vitest';
import { ACME, type Files, Sandbox } from '../workspace/sandbox.fixture.js';
import { all, api, edit, options } from './reach.fixture.js';

describe("a file counts by its bytes, whatever git's filters make of it", () => {
  it.each<[string, Files, string[], string, string]>([
    ['text=auto', { '.gitattributes': '* text=auto' }, [], 'a\n', 'a\r\n'],
    ['core.autocrlf', {}, ['core.autocrlf', 'input'], 'a\n', 'a\r\n'],
    [
      'a filter that keeps the size',
      { 'packages/.gitattributes': '*.txt filter=lower' },
      ['filter.lower.clean', 'tr A a'],
      'a',
      'A',
    ],
    ['ident', { '.gitattributes': '*.txt ident' }, [], '$Id$', '$Id: 1 $'],
  ])('with %s', async (_, files, setting, stored, onDisk) => {
    const box = new Sandbox(ACME, files, { 'packages/api/a.txt': stored });
    if (setting.length > 0) box.git('config', ...setting);
    const tree = box.git('rev-parse', 'HEAD^{tree}');
    expect(await box.reached(() => box.commit({ 'packages/api/a.txt': onDisk }))).toBe('api');
    expect(box.git('rev-parse', 'HEAD^{tree}')).toBe(tree);
    const plain = new Sandbox(ACME, { 'packages/api/a.txt': onDisk });
    expect(await box.fingerprints()).toEqual(await plain.fingerprints());
  });
});

describe('a checkout', () => {
  const lacks = async (box: Sandbox) => {
    const { api: ofApi, web } = await box.inputs();
    return [ofApi!.lacking, web!.lacking];
  };

  it.each<[string, Files, string, string]>([
    ['a dependency', {}, 'packages/models', 'packages/models/index.js, packages/models/package.json'],
    ['a folder that a source names', { ...api('COPY conf/*.txt .'), 'conf/a.txt': '' }, 'conf', 'conf/a.txt'],
    ['a folder of no project under COPY . .', { ...all, 'conf/a.txt': '' }, 'conf', 'conf/a.txt'],
  ])('that is sparse lacks %s, until the advice is followed', async (_, files, folder, missing) => {
    const box = new Sandbox(ACME, files);
    const whole = await box.fingerprints();
    const kept = ['docker', 'conf', 'packages/api', 'packages/web', 'packages/common', 'packages/models'];
    box.git('sparse-checkout', 'set', ...kept.filter((each) => each !== folder));
    expect(await lacks(box)).toEqual([
      [`this sparse checkout leaves out ${missing}. Run: git sparse-checkout add ${folder}`],
      [],
    ]);
    box.git('sparse-checkout', 'add', folder);
    expect([await lacks(box), await box.fingerprints()]).toEqual([[[], []], whole]);
  });

  it.each<[string, Files]>([
    ['packages/models/vendor', {}],
    ['vendor', api('COPY vendor/src/*.c .')],
    ['vendor', all],
  ])('lacks the submodule %s where it is not checked out', async (path, files) => {
    const box = new Sandbox(ACME, files);
    box.git('-c', 'protocol.file.allow=always', 'submodule', 'add', new Sandbox({ a: '1' }).dir, path);
    expect(await lacks(box.commit())).toEqual([[], []]);
    box.git('submodule', 'deinit', '--force', path);
    expect(await lacks(box)).toEqual([
      [expect.stringMatching(`submodule ${path} .* git submodule update --init`)],
      [],
    ]);
  });

  it.each<[string, Files, Files, string[]]>([
    [
      'an edit, a new file and a deletion',
      {},
      { ...edit('packages/api/index.js'), ...edit('packages/api/new'), 'packages/models/index.js': null },
      ['packages/api/index.js', 'packages/api/new', 'packages/models/index.js'],
    ],
    [
      'a deleted file that a glob took',
      { ...api('COPY *.txt .'), 'a.txt': '', 'b.txt': '' },
      { 'a.txt': null },
      ['a.txt'],
    ],
    [
      'the Dockerfile and the ignore file',
      {},
      { ...all, '.dockerignore': 'x' },
      ['.dockerignore', 'docker/api.Dockerfile'],
    ],
    [
      'nothing that does not count',
      { ...all, ...options({ ignoreFiles: ['out.json'] }) },
      {
        ...edit('packages/web/a'),
        'packages/tools/index.js': null,
        'README.md': null,
        ...edit('out.json'),
        ...edit('packages/api/dist/a'),
      },
      [],
    ],
    [
      'no lockfile that resolves the same',
      { 'package-lock.json': { lockfileVersion: 3, packages: {} } },
      { 'package-lock.json': { lockfileVersion: 2, packages: {} } },
      [],
    ],
    [
      'a lockfile that resolves otherwise',
      { 'package-lock.json': { lockfileVersion: 3, packages: {} } },
      {
        'package-lock.json': {
          lockfileVersion: 3,
          packages: { '': { dependencies: { a: '1' } }, 'node_modules/a': {} },
        },
      },
      ['package-lock.json'],
    ],
  ])('has as uncommitted %s, staged or not', async (_, files, edits, uncommitted) => {
    const box = new Sandbox(ACME, files).write(edits);
    expect((await box.inputs()).api!.uncommitted).toEqual(uncommitted);
    box.git('add', '--all');
    expect((await box.inputs()).api!.uncommitted).toEqual(uncommitted);
    expect((await box.commit().inputs()).api!.uncommitted).toEqual([]);
  });
});
