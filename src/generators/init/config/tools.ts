/** A linter, formatter, test runner, git hook or release tool. */
export interface Tool {
  /** Globs of its packages, its plugins and its shared settings. */
  packages: string[];
  commands: string[];
  /** Globs of the names of its own files and folders. */
  files: string[];
  /** An install runs it, to no effect on an image. */
  isHook?: boolean;
}

const tool = (packages: string, commands: string, files: string = '', isHook?: boolean): Tool => {
  const [a = [], b = [], c = []] = [packages, commands, files].map((text) => text.split(' ').filter(Boolean));
  return { packages: a, commands: b, files: c, isHook };
};

export const TOOLS: Tool[] = [
  tool(
    'eslint* @eslint/* @typescript-eslint/* typescript-eslint @*/eslint*',
    'eslint',
    '.eslintrc* .eslintignore eslint.config.*',
  ),
  tool('prettier* @*/prettier*', 'prettier', '.prettierrc* .prettierignore prettier.config.*'),
  tool('stylelint*', 'stylelint', '.stylelintrc* .stylelintignore stylelint.config.*'),
  tool('@biomejs/biome', 'biome', 'biome.json*'),
  tool('oxlint* oxfmt', 'oxlint oxfmt', '.oxlintrc* .oxfmtrc*'),
  tool('markdownlint*', 'markdownlint markdownlint-cli2', '.markdownlint*'),
  tool('knip', 'knip', 'knip.json* knip.config.*'),
  tool('cspell', 'cspell', 'cspell.json* cspell.config.*'),
  tool('syncpack', 'syncpack', '.syncpackrc*'),

  tool(
    'jest* @jest/* @types/jest ts-jest babel-jest @swc/jest @nx/jest @nrwl/jest',
    'jest',
    'jest.config.* jest.preset.*',
  ),
  tool('vitest* @vitest/*', 'vitest', 'vitest.config.* vitest.workspace.*'),
  tool('mocha* @types/mocha', 'mocha', '.mocharc*'),
  tool('ava', 'ava', 'ava.config.*'),
  tool('nyc c8', 'nyc c8', '.nycrc* .c8rc*'),
  tool('cypress* @cypress/* @nx/cypress', 'cypress', 'cypress.config.*'),
  tool('@playwright/test @nx/playwright', 'playwright', 'playwright.config.*'),
  tool('@testing-library/*', ''),

  tool('husky', 'husky', '.husky', true),
  tool('lefthook', 'lefthook', 'lefthook.yml', true),
  tool('simple-git-hooks', 'simple-git-hooks', '', true),
  tool('lint-staged', 'lint-staged', '.lintstagedrc* lint-staged.config.*'),
  tool('commitlint @commitlint/*', 'commitlint', '.commitlintrc* commitlint.config.*'),
  tool('commitizen cz-*', 'cz', '.czrc'),

  tool('@changesets/*', 'changeset', '.changeset'),
  tool('semantic-release* @semantic-release/*', 'semantic-release', '.releaserc*'),
  tool('release-it @release-it/*', 'release-it', '.release-it.*'),
  tool('standard-version', 'standard-version', '.versionrc*'),
  tool('lerna-docker', 'lerna-docker'),
];
