import { describe, expect, it } from 'vitest';
import { ACME, type Files, Sandbox } from '../workspace/sandbox.fixture.js';

const CLEAN: Record<string, string> = {
  'lerna.json': '{\n  "ignoreChanges": ["*.md"]\n}\n',
  'nx.json': '{\n  "plugins": [{ "plugin": "lerna-docker", "options": { "inputs": ["my files/é"] } }]\n}\n',
  'package.json': '{\n  "name": "acme"\n}\n',
  'pnpm-workspace.yaml': 'packages:\n  - packages/*\n',
  'packages/api/package.json': '{\n  "name": "@acme/api",\n  "dependencies": { "@acme/models": "*" }\n}\n',
  'packages/api/project.json': '{\n  "targets": { "docker-release": { "options": { "sbom": true } } }\n}\n',
  'docker/api.Dockerfile':
    '# escape=`\nFROM scratch\nCOPY config `\n  /x\nRUN <<EOF\nFROM a\nEOF\nCOPY tsconfig.json /\n',
  '.dockerignore': 'config/é\nconfig/b\n',
};
const FILES: Files = {
  'config/é': '',
  'config/b': '',
  'config/c': '',
  'my files/é': '',
  'packages/api/a.md': '',
};

describe('files as people save them', () => {
  const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le');

  it.each<[string, (text: string, path: string) => string | Buffer]>([
    ['nothing odd', (text) => text],
    ['a byte-order mark', (text) => `\uFEFF${text}`],
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['UTF-16, as PowerShell writes it', (text) => utf16(text.replaceAll('\n', '\r\n'))],
    ['big-endian UTF-16', (text) => utf16(text).swap16()],
    [
      'comments and trailing commas',
      (text, path) => (path.endsWith('.json') ? `// A\n${text.replace(/\n}/, ', /* B */ }')}` : text),
    ],
    [
      'lower case and no last newline',
      (text) => text.replace(/^(?:COPY|RUN|FROM s)/gm, (it) => it.toLowerCase()).trimEnd(),
    ],
  ])('give the same selection with %s', async (_, save) => {
    const saved = Object.fromEntries(Object.entries(CLEAN).map(([path, text]) => [path, save(text, path)]));
    const { files, options } = (await new Sandbox(ACME, FILES, saved).listing()).api!;
    expect(options).toEqual(['sbom']);
    expect(files.filter((path) => !/^packages\/.*\.js(on)?$/.test(path))).toEqual([
      'config/c',
      'docker/api.Dockerfile',
      'my files/é',
      'tsconfig.json',
    ]);
    expect(files).toContain('packages/common/index.js');
  });

  it.each<[string, string | Buffer, string]>([
    ['lerna.json', '{\n  "a": 1\n  "b": 2\n}', 'invalid JSON on line 3 (comma expected)'],
    ['nx.json', '[]', 'it must hold a JSON object'],
    ['packages/api/package.json', '', 'invalid JSON on line 1'],
    ['packages/api/project.json', '{', 'invalid JSON on line 1'],
    ['pnpm-workspace.yaml', 'packages: [', 'invalid YAML'],
    ['.dockerignore', 'a[', 'the pattern "a[" is not valid'],
    ['docker/api.Dockerfile', Buffer.from('# é\nFROM scratch\nENV A=é', 'latin1'), 'line 3 is not UTF-8'],
    ['docker/api.Dockerfile', 'FROM a\nRUN <<E\nE \nCOPY a /', 'the heredoc on line 2 is not closed'],
    ['docker/api.Dockerfile', '#'.repeat(2 ** 20 + 1), 'its 1048577 bytes are past the limit of 1 MB'],
  ])('are refused by name and cause where they cannot be read: %s', async (path, content, cause) => {
    await expect(new Sandbox(ACME, FILES, CLEAN, { [path]: content }).listing()).rejects.toMatchObject({
      exitCode: 2,
      message: expect.stringContaining(`${path}: ${cause}`),
    });
  });
});
