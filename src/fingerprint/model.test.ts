import fc from 'fast-check';
import { expect, it } from 'vitest';
import { type Files, manifest, mode, Sandbox } from '../workspace/sandbox.fixture.js';
import { fingerprintOf } from './parts.js';

// The model knows nothing of the product's code. Its sources and rules come with what they mean.

type Meaning = (path: string) => boolean;
const under =
  (folder: string): Meaning =>
  (path) =>
    path === folder || path.startsWith(`${folder}/`);

const NAMES = ['a', 'b', 'c', 'ab'];
const IMAGES = ['a', 'b'];
const IN_PROJECT = ['main.js', 'docs/guide.md', 'dist/out.js'];
const PATHS = [
  ...[
    'README.md',
    'base.json',
    'other.json',
    'config/x.txt',
    'config/y.md',
    '.github/ci.yml',
    'packages/notes.txt',
  ],
  ...NAMES.flatMap((name) => IN_PROJECT.map((file) => `packages/${name}/${file}`)),
];

interface Source {
  text: string;
  takes: Meaning;
  kind: 'file' | 'folder' | 'project' | 'output' | 'span';
}
const SOURCES: Source[] = [
  { text: '.', takes: () => true, kind: 'span' },
  { text: 'packages/', takes: under('packages'), kind: 'span' },
  { text: './config', takes: under('config'), kind: 'folder' },
  { text: 'README.md', takes: under('README.md'), kind: 'file' },
  { text: '[bo]*.json', takes: (path) => path === 'base.json' || path === 'other.json', kind: 'file' },
  { text: 'packages/a*/main.js', takes: (path) => /^packages\/ab?\/main/.test(path), kind: 'file' },
  ...NAMES.flatMap((name): Source[] => [
    { text: `packages/${name}`, takes: under(`packages/${name}`), kind: 'project' },
    { text: `packages/${name}/dist`, takes: under(`packages/${name}/dist`), kind: 'output' },
    { text: `/packages/${name}/docs/guide.md`, takes: under(`packages/${name}/docs`), kind: 'file' },
  ]),
];
const RULES: { text: string; covers: Meaning }[] = [
  { text: 'config', covers: under('config') },
  { text: '!config/x.txt', covers: under('config/x.txt') },
  { text: '**/*.md', covers: (path) => path.endsWith('.md') },
  { text: '*.json', covers: (path) => /^\w+\.json$/.test(path) },
  { text: 'packages/c', covers: under('packages/c') },
  { text: '**/dist', covers: (path) => path.includes('/dist/') },
  { text: '!packages/a*', covers: (path) => path.startsWith('packages/a') },
];
const FORMS = [
  (source: string) => `COPY ${source} /x/`,
  (source: string) => `add ["${source}", "/x/"]`,
  (source: string) => `ARG START=${source[0]}\nCOPY --link \\\n  \${START}${source.slice(1)} /x/`,
];

const copies = fc.array(fc.record({ source: fc.constantFrom(...SOURCES), form: fc.constantFrom(...FORMS) }), {
  maxLength: 3,
});
const dockerfile = fc.record({ first: copies, last: copies, needsFirst: fc.boolean() });
const world = fc.record({
  edges: fc.array(fc.tuple(fc.constantFrom(...NAMES), fc.constantFrom(...NAMES)), { maxLength: 4 }),
  dockerfiles: fc.tuple(dockerfile, dockerfile),
  rules: fc.shuffledSubarray(RULES),
  ignoresMarkdown: fc.boolean(),
  edits: fc.uniqueArray(fc.tuple(fc.constantFrom(...PATHS), fc.constantFrom('edited', null, mode(0o755))), {
    selector: ([path]) => path,
    minLength: 6,
    maxLength: 6,
  }),
});
type World = typeof world extends fc.Arbitrary<infer T> ? T : never;

function filesOf({ edges, dockerfiles, rules, ignoresMarkdown }: World): Files {
  const needs = (name: string) => edges.filter(([from]) => from === name).map(([, to]) => to);
  const texts = dockerfiles.map(({ first, last, needsFirst }) => {
    const lines = (list: typeof first) => list.map(({ source, form }) => form(source.text));
    const borrowed = needsFirst ? 'COPY --from=first /x /y' : '';
    return ['FROM scratch AS first', ...lines(first), 'FROM scratch', borrowed, ...lines(last)].join('\n');
  });
  return Object.fromEntries([
    ['.gitignore', 'dist'],
    ['.dockerignore', rules.map(({ text }) => text).join('\n')],
    ['lerna.json', { ignoreChanges: ignoresMarkdown ? ['*.md'] : [] }],
    ...PATHS.map((path) => [path, path]),
    ...NAMES.map((name) => [`packages/${name}/package.json`, manifest(name, ...needs(name))]),
    // With a second file, no edit empties a folder.
    ...NAMES.map((name) => [`packages/${name}/dist/other.js`, '']),
    ...NAMES.map((name) => [`packages/${name}/other.js`, '']),
    ['config/other', ''],
    ...IMAGES.map((name, at) => [`docker/${name}.Dockerfile`, texts[at]]),
  ]);
}

function counts({ edges, dockerfiles, rules, ignoresMarkdown }: World, image: string, path: string): boolean {
  const { first, last, needsFirst } = dockerfiles[IMAGES.indexOf(image)]!;
  const sources = [...last, ...(needsFirst ? first : [])].map(({ source }) => source);
  const isSent = (file: string) => rules.findLast(({ covers }) => covers(file))?.text.startsWith('!') ?? true;
  const names = (kind: Source['kind'], file: string) =>
    sources.some((it) => it.kind === kind && it.takes(file));
  const taken = (kind: Source['kind'], file = path) => isSent(file) && names(kind, file);

  const spans = sources.some(({ kind }) => kind === 'span');
  const isCopied = (name: string) =>
    names('project', `packages/${name}`) ||
    IN_PROJECT.some((file) => taken('file', `packages/${name}/${file}`));
  const isUsed = (name: string) => names('output', `packages/${name}/dist`) || (spans && isCopied(name));
  const needed = new Set([image, ...NAMES.filter(isUsed)]);
  for (const name of needed) for (const [from, to] of edges) if (from === name) needed.add(to);
  const owner = /^packages\/(\w+)\//.exec(path)?.[1];

  if (path.includes('/dist/'))
    return taken('output') || taken('project') || (taken('span') && needed.has(owner!));
  if (taken('file') || taken('folder')) return true;
  if (ignoresMarkdown && path.endsWith('.md')) return false;
  if (taken('project')) return true;
  return owner ? needed.has(owner) : taken('span') && path !== 'README.md' && !path.startsWith('.github/');
}

it.each(fc.sample(world, { seed: 2023, numRuns: 20 }))(
  'changes a fingerprint for every file that counts and for no other, in random workspace %#',
  async (sample) => {
    const box = new Sandbox(filesOf(sample));
    const inputs = await box.inputs();
    for (const name of IMAGES) {
      const { files } = inputs[name]!.details();
      expect(PATHS.filter((path) => files.has(path))).toEqual(
        PATHS.filter((path) => counts(sample, name, path)),
      );
    }
    let before = Object.fromEntries(IMAGES.map((name) => [name, fingerprintOf(inputs[name]!.parts)]));
    for (const [path, content] of sample.edits) {
      const after = await box.write({ [path]: content }).fingerprints();
      const changed = IMAGES.filter((name) => after[name] !== before[name]);
      expect(changed, path).toEqual(IMAGES.filter((name) => counts(sample, name, path)));
      before = after;
    }
  },
);
