import { otherLanguageOf } from '../../files/languages.js';
import { parentOf } from '../../files/paths.js';
import type { FileTree } from './tree.js';

/**
 * What stands at the root of a repository for people, CI and checks. A `COPY . .` takes it along, and no build reads it
 * unless something names it. `.gitignore` is not here, because `npm pack`, Tailwind and `turbo prune` obey it.
 */
const AT_ROOT = new RegExp(
  `^(?:${[
    // CI, hooks and bots
    /\.(?:azure-pipelines|buildkite|circleci|forgejo|gitea|github|gitlab|woodpecker|husky|githooks)/,
    /\.(?:gitlab-ci|travis|drone|pre-commit-config|coderabbit|mergify|codecov)\.ya?ml|azure-pipelines\.ya?ml|Jenkinsfile/,
    /\.?(?:renovate(?:rc)?(?:\.json5?)?|lefthook\.ya?ml|codecov\.ya?ml|crowdin\.ya?ml)|sonar-project\.properties/,
    // Editors and assistants
    /\.(?:devcontainer|fleet|idea|vscode|zed|cursor|cursorrules|cursorignore|claude|agents|editorconfig|gitpod\.yml)/,
    // Release notes and other text
    /\.changeset|\.release-please-manifest\.json|release-please-config\.json|.*\.[mM][dD]/,
    /\.env\.(?:example|sample)|CODEOWNERS|\.all-contributorsrc|\.git-blame-ignore-revs|\.mailmap/,
    // Linters, formatters and test runners
    /\.(?:eslint|prettier|stylelint|markdownlint|lintstaged|commitlint|oxlint|oxfmt)(?:rc|ignore)?(?:\.\w+)?/,
    /(?:eslint|prettier|stylelint|lint-staged|commitlint|jest|vitest|playwright|cypress|knip)\.(?:config|preset|workspace)\.\w+/,
    /(?:biome|knip|cspell)\.jsonc?/,
    // What builds and runs the images
    /(?:docker-)?compose(?:[.-][\w.-]+)?\.ya?ml|docker-bake[\w.-]*\.(?:hcl|json)|lerna-docker\.json/,
  ]
    .map(({ source }) => source)
    .join('|')})$`,
);

/** Folders for deploying the images and for testing them from outside. */
const AROUND_IMAGES = /^(?:deploy|deployments?|k8s|kubernetes|helm|charts|terraform|e2e|cypress)$/;
const TEXT = /\.(?:mdx?|png|jpe?g|gif|svg|webp)$/i;

/**
 * The name under which something would read a file of no project that builds leave alone; nothing for any other file.
 * A final image may serve any folder, such as `docs`.
 */
export function unreadEntry(path: string, isFinal: boolean): string | undefined {
  const [entry = ''] = path.split('/', 1);
  const isUnread =
    (AT_ROOT.test(entry) && (entry === path || !/\.md$/i.test(entry))) ||
    path.startsWith('.nx/version-plans/') ||
    (!isFinal &&
      entry !== path &&
      ((AROUND_IMAGES.test(entry) && !otherLanguageOf(path)) || (entry === 'docs' && TEXT.test(path))));
  return isUnread ? entry : undefined;
}

/**
 * The folders that stand among projects, and have a Dockerfile but no manifest: services in other languages. To any other
 * image they are what a project is that it does not use.
 */
export function serviceFolders(tree: FileTree): string[] {
  const folders = tree
    .filesOf(undefined)
    .filter((path) => /\/(?:Dockerfile[^/]*|[^/]+\.Dockerfile)$/.test(path))
    .map(parentOf);
  return [...new Set(folders)].filter(
    (folder) => folder.includes('/') && tree.spansProjects(parentOf(folder)) && !tree.spansProjects(folder),
  );
}

export const RELEASE_NOTES = 'CHANGELOG.md';
