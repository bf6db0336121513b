import { existsSync } from 'node:fs';
import fc from 'fast-check';
import { type Files, link, manifest, mode, nxJson } from '../../src/workspace/sandbox.fixture.js';

/** Each holds `@` and its own path, so that it can be told wherever it lands. Git ignores `dist`, `.env` and `*.log`. */
const PATHS = [
  ...[
    'a.txt',
    'b.log',
    '.env',
    '.hidden',
    'README.md',
    'with space.txt',
    'é.txt',
    '😀.txt',
    'a+b.txt',
    '{a,b}.txt',
  ],
  ...[
    'conf/a.txt',
    'conf/test/a.txt',
    'conf/prod.txt',
    'conf/arm64.txt',
    'conf/amd64.txt',
    'conf/[id]/a.txt',
  ],
  ...[
    'docs/a.md',
    'docs/b.txt',
    'docs/deep/a.md',
    '.changeset/a.md',
    'extra/a.txt',
    'extra/b.txt',
    'extra/dist/a.js',
  ],
  ...['app', 'lib', 'other'].flatMap((name) =>
    ['main.js', 'README.md', 'content/a.md', 'dist/a.js', 'node_modules/x/a.js'].map(
      (file) => `packages/${name}/${file}`,
    ),
  ),
];
const NEW_PATHS = [
  'new.txt',
  'conf/new.txt',
  'docs/new.md',
  'packages/app/new.js',
  'packages/lib/dist/new.js',
  'packages/other/content/new.md',
];

/** No two have the same text, by which they are told in an image. */
export const LINKS: Record<string, string[]> = {
  current: ['conf', 'docs', 'packages/other'],
  absolute: ['/conf', '/docs', '/packages/lib/dist'],
  chain: ['current', 'absolute'],
  'conf/up': ['../../docs', '../extra'],
  'conf/file.txt': ['../a.txt', '../.env', '/docs/b.txt'],
  'packages/app/shared': ['../other/content', '../../conf'],
};

const one = fc.constantFrom;
const source = fc.oneof(
  {
    weight: 2,
    arbitrary: one(
      '.',
      './',
      'packages',
      'packages/app',
      'packages/lib/',
      'conf',
      'docs',
      '/extra',
      '../conf',
    ),
  },
  one(
    '*',
    '*.txt',
    '?.txt',
    '.*',
    '[^a]*.txt',
    '[a-c].*',
    'conf/*',
    '*/a.txt',
    '*/*/a.*',
    'conf/[[]id]',
    'conf[^x]a.txt',
    'c*/**',
    '**/a.md',
  ),
  one(
    'packages/*/main.js',
    'packages/*/dist',
    'packages/*',
    'packages/app/*',
    'packages/other/content',
    'packages/lib/dist',
    'packages/o*/README.md',
  ),
  one(
    'current',
    'current/',
    'absolute',
    'chain',
    'chain/*',
    'conf/up',
    'conf/up/*.txt',
    'conf/file.tx?',
    'packages/app/shared',
    'a*/a.*',
  ),
  one(
    'conf/${TARGETARCH}.tx?',
    'conf/${TARGETSTAGE}.tx?',
    '${DIR}',
    '${DIR:-docs}/a.*',
    '${FILE%.js}.tx?',
    '${FILE##*/}*',
    '${DIR/conf/docs}',
    '${DIR:+extra}/*',
    '\'conf\'/"a".txt',
  ),
);

const form = one<((from: string, to: string) => string)[]>(
  (from, to) => `COPY ${from} ${to}`,
  (from, to) => `COPY ${from} ${to}`,
  (from, to) => `add ${JSON.stringify([from, to])}`,
  (from, to) => `COPY --chown=1:1 \\\n# A comment\n\n  ${from} ${to}`,
  (from, to) => `COPY <<-END ${from} ${to}\n\tCOPY docs /\n\tEND`,
  (_, to) => `COPY --from=extra . ${to}`,
  (_, to) => `RUN --mount="type=bind,source=conf",target=/m mkdir -p ${to} && cp -a /m/. ${to}`,
);
const copy = fc.tuple(form, source);
const variables = fc.subarray([
  'ARG DIR',
  'ARG FILE=conf/a.js',
  'ARG TARGETARCH TARGETSTAGE',
  'ENV DIR=extra',
  'ENV FILE a.js',
]);
const stage = fc.record({ variables, copies: fc.array(copy, { minLength: 1, maxLength: 3 }) });

const segment = one(
  '*',
  '**',
  '?',
  'conf',
  'docs',
  'deep',
  'packages',
  'app',
  'lib',
  'dist',
  'content',
  'current',
  '*.md',
  '*.txt',
  '?.txt',
  '.*',
  '[ab].*',
  '[^a]*',
  '**.md',
  'c**',
  '\\[id\\]',
  '*\\test',
  '[[:alpha:]].txt',
  'a+b.txt',
  '{a,b}.txt',
  'node_modules',
);
const rule = fc
  .tuple(one('', '', '!', '!', '/', '**/'), fc.array(segment, { minLength: 1, maxLength: 3 }))
  .map(([start, segments]) => start + segments.join('/'));
const rules = fc.array(rule, { maxLength: 5 });

const linkEdit = one(
  ...Object.entries(LINKS).flatMap(([path, targets]) => targets.slice(1).map((target) => ({ path, target }))),
);
const edit = fc.oneof(
  {
    weight: 2,
    arbitrary: fc.record({
      paths: fc.subarray([...PATHS, ...NEW_PATHS], { minLength: 1, maxLength: 4 }),
      how: one('write', 'write', 'delete', 'chmod'),
    }),
  },
  fc.record({ rules }),
  fc.record({ addRule: rule }),
  linkEdit,
  fc.record({ argument: one('DIR', 'TARGETARCH', 'TARGETSTAGE'), value: one('docs', 'arm64', 'prod') }),
);

export const world = fc.record({
  first: stage,
  last: stage,
  joint: one('FROM first', 'COPY --from=first /out /out/first', 'COPY --from=0 /out /out/first', ''),
  directives: one('', '', '# author=x\n# escape=`\n', '# check=skip=all\n# escape=\\\n'),
  platform: one(undefined, undefined, 'linux/x86_64', 'linux/amd64/v1'),
  dir: one(undefined, 'conf', 'packages/other'),
  replacesFirst: one(false, false, false, true),
  rules,
  extraRules: one('', 'b.txt', '*\n!a.txt'),
  ignoreChanges: one([], ['**/*.md'], ['packages/app/**', '*.txt']),
  edits: fc.array(edit, { minLength: 2, maxLength: 2 }),
});
export type World = typeof world extends fc.Arbitrary<infer T> ? T : never;

/** What the engine is told besides the files. */
export interface Told {
  buildArgs: Record<string, string>;
  buildContexts: Record<string, string>;
  platforms?: string[];
}

export function toldOf({ dir, platform, replacesFirst }: World): Told {
  return {
    buildArgs: dir ? { DIR: dir } : {},
    buildContexts: { extra: 'extra', ...(replacesFirst && { first: 'extra' }) },
    ...(platform && { platforms: [platform] }),
  };
}

export function filesOf(sample: World, baseImage: string): Files {
  const { first, last, joint, directives, replacesFirst } = sample;
  let count = 0;
  const linesOf = ({ variables, copies }: World['first']) => [
    ...variables,
    ...copies.map(([write, from]) => write(from, `/out/${count++}/`)),
  ];
  const [early, late] = [linesOf(first), linesOf(last)];
  const base = [...early, ...late].some((line) => line.startsWith('RUN')) ? baseImage : 'scratch';
  const joining = replacesFirst ? 'COPY --from=first / /out/first' : joint;
  const start = joining.startsWith('FROM') ? [`${joining} AS prod`] : [`FROM ${base} AS prod`, joining];
  return {
    ...Object.fromEntries(PATHS.map((path) => [path, `@${path}\n`])),
    ...Object.fromEntries(Object.entries(LINKS).map(([path, [target]]) => [path, link(target!)])),
    '.gitignore': 'dist\n.env\n*.log\nnode_modules\n',
    '.dockerignore': ['.git', ...sample.rules, '.git'].join('\n'),
    'extra/.dockerignore': `# Of the named context\n${sample.extraRules}`,
    'nx.json': nxJson({}),
    'lerna.json': { ignoreChanges: sample.ignoreChanges },
    'packages/app/package.json': manifest('app', 'lib'),
    'packages/lib/package.json': manifest('lib'),
    'packages/other/package.json': manifest('other'),
    'docker/app.Dockerfile': directives + [`FROM ${base} AS first`, ...early, ...start, ...late].join('\n'),
  };
}

/** The files that an edit writes. It changes `told` itself. */
export function editOf(change: World['edits'][number], ignoreText: string, told: Told): Files {
  if ('rules' in change) return { '.dockerignore': [...change.rules, '.git'].join('\n') };
  if ('addRule' in change) return { '.dockerignore': `${ignoreText}\n${change.addRule}\n.git` };
  if ('target' in change) return { [change.path]: link(change.target) };
  if ('argument' in change) {
    told.buildArgs[change.argument] = change.value;
    return {};
  }
  const contentOf = (path: string) => {
    if (change.how === 'delete') return null;
    if (change.how === 'write') return `@${path}\nedited\n`;
    return (file: string) => existsSync(file) && mode(0o755)(file);
  };
  return Object.fromEntries(change.paths.map((path) => [path, contentOf(path)]));
}
