/** Why something that a build can take does not count. docs/changes.md states the rules behind each. */
export const WAIVERS = {
  ignoreFiles: 'they match the ignoreFiles option',
  ignoreChanges: 'they match ignoreChanges in lerna.json',
  production: "Nx's production input excludes them",
  'unused-project': 'they belong to projects that the image does not use',
  'other-dockerfile': 'they define other images',
  unread: 'no instruction names them and no build reads them',
  lockfile: 'the packages that the image uses count in their place',
  manifest: 'only the parts that can reach the build count',
  'git-ignored': 'git ignores them, and they are not copied into the final image',
  installed: 'they are installed packages, and the lockfile counts in their place',
  'tool-state': 'git, Nx, Lerna or Turborepo keeps its state there',
} as const;

export type Waiver = keyof typeof WAIVERS;
