import { objectOf } from '../../files/json.js';
import type { NxBuild } from './nx-build.js';
import { settingIn, type ProjectFiles } from './project-files.js';

export interface Site {
  /** The built site, from the workspace root. */
  folder: string;
  /** Whether index.html answers for every address that has no file. */
  routesInBrowser: boolean;
}

/** By the command in its build script: the folder that each tool writes, and whether it makes a single page. */
const TOOLS: [RegExp, string, boolean][] = [
  [/\bastro build/, 'dist', false],
  [/\bdocusaurus build/, 'build', false],
  [/\bgatsby build/, 'public', false],
  [/\beleventy\b/, '_site', false],
  [/\bnux[it] generate/, '.output/public', false],
  [/\b(react-scripts|craco) build/, 'build', true],
  [/\bvue-cli-service build/, 'dist', true],
  [/\bparcel build .*\.html/, 'dist', true],
];

const PAGES = ['index.html', 'public/index.html', 'src/index.html'];

/** The site that a known tool builds from the project, if any does. */
export function builtSite(files: ProjectFiles, nx: NxBuild | undefined): Site | undefined {
  const script = files.script('build') ?? '';
  const site = (folder: string, routesInBrowser: boolean): Site => ({
    folder: files.path(folder),
    routesInBrowser,
  });
  const next = files.config('next');
  if (settingIn(next, 'output') === 'export') return site(settingIn(next, 'distDir') ?? 'out', false);
  if (nx?.output !== undefined && PAGES.some((page) => files.has(page))) {
    const isAngular = /angular.*:application$/.test(nx.executor);
    return { folder: isAngular ? `${nx.output}/browser` : nx.output, routesInBrowser: true };
  }
  const vitepress = /\bvitepress build(?: ([\w.][^\s&]*))?/.exec(script);
  if (vitepress) return site(`${vitepress[1] ?? '.'}/.vitepress/dist`, false);
  if (/\bng build/.test(script)) return site(angularOutput(files), true);
  const chosen =
    /--(?:outDir|out-dir|dist-dir|dest|output)[= ]([^\s&]+)/.exec(script)?.[1] ??
    settingIn(files.config('vite') ?? files.config('astro'), 'outDir');
  if (/\bvite build/.test(script) && files.has('index.html')) return site(chosen ?? 'dist', true);
  const [, folder, routesInBrowser = false] = TOOLS.find(([command]) => command.test(script)) ?? [];
  return folder === undefined ? undefined : site(chosen ?? folder, routesInBrowser);
}

export function hasPage(files: ProjectFiles): boolean {
  return PAGES.some((page) => files.has(page));
}

/** The site of a project that no known tool builds. */
export function plainSite(files: ProjectFiles, nx: NxBuild | undefined): Site {
  if (nx?.output !== undefined || files.script('build')) {
    return { folder: nx?.output ?? files.path('dist'), routesInBrowser: false };
  }
  const page = PAGES.find((file) => files.has(file)) ?? 'index.html';
  return { folder: files.path(page.replace('index.html', '.')), routesInBrowser: false };
}

function angularOutput(files: ProjectFiles): string {
  const [name = '', project] = Object.entries(objectOf(files.json('angular.json')?.projects))[0] ?? [];
  const { builder, options } = objectOf(objectOf(objectOf(project).architect).build);
  const { outputPath } = objectOf(options);
  const base =
    [outputPath, objectOf(outputPath).base].find((path) => typeof path === 'string') ?? `dist/${name}`;
  return typeof builder === 'string' && builder.endsWith(':application') ? `${base}/browser` : base;
}
