import { baseName, parentOf } from '../../files/paths.js';

/** The words by which a file, a stage or a target says that it is not for production. */
const WORDS: [purpose: string, words: RegExp][] = [
  ['development', /^(?:dev|devel|develop|development|devcontainer|local|debug|gitpod|watch)$/],
  [
    'tests',
    /^(?:tests?|testing|tester|e2e|ci|lint|linter|coverage|cypress|playwright|smoke|bench|benchmarks?)$/,
  ],
  ['an example', /^(?:examples?|samples?)$/],
  ['a template', /^(?:templates?|tmpl|tpl|ejs|hbs|j2|jinja|liquid|mustache)$/],
];

/** A folder has to say so more plainly: `apps/dev-portal` and `apps/local-search` are services. */
const FOLDERS: [purpose: string, names: RegExp][] = [
  [
    'development',
    /^(?:dev|development|local|localenv|\.(?:devcontainers?|gitpod|codesandbox|cursor|vscode))$/,
  ],
  ['CI', /^\.(?:github|gitlab|circleci|buildkite|ci)$/],
  [
    'tests',
    /^(?:__)?(?:(?:.+[-_])?(?:tests|e2e|fixtures?)|test|testing|testdata|mocks|cypress|benchmarks?)(?:__)?$/,
  ],
  ['an example', /^(?:(?:.+[-_])?examples?|samples?|demos)$/],
  ['a template', /^(?:__)?(?:templates?|starters|boilerplates?)(?:__)?$/],
  ['code of others', /^(?:vendor|third[-_]party)$/],
];

export function purposeOfWord(name: string): string | undefined {
  const words = name.toLowerCase().split(/[^a-z\d]+/);
  // As in `Dockerfile.dev` and `api-test`, but not `dev-portal`.
  return WORDS.find(([, pattern]) => pattern.test(words.at(-1) ?? ''))?.[0];
}

export function purposeOfFolder(folder: string): string | undefined {
  // `apps/demo` may well be deployed.
  const names = folder
    .toLowerCase()
    .replace(/^demo(?=\/|$)/, 'demos')
    .split('/');
  return FOLDERS.find(([, pattern]) => names.some((name) => pattern.test(name)))?.[0];
}

/** What a Dockerfile, a Compose file or a Bake file is for, where its path says that it is not for production. */
export function purposeOf(path: string): string | undefined {
  const parts = baseName(path)
    .replace(/(?:docker|container)file|(?:docker-)?(?:compose|bake)/gi, '.')
    .split('.');
  return (
    purposeOfFolder(parentOf(path)) ??
    parts.map((part) => purposeOfWord(part.replace(/[-_]+$/, ''))).find(Boolean)
  );
}
