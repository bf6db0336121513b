import { posix } from 'node:path';
import { UsageError } from '../../errors/failure.js';
import { isWithin, tidy } from '../../files/paths.js';
import type { DockerfileOptions } from '../dockerfile/options.js';
import { type Start, startOfFile, startOfScript } from './command.js';
import { detectListening, portIn } from './listening.js';
import type { NxBuild } from './nx-build.js';
import { builtSite, hasPage, plainSite, type Site } from './site.js';
import { detectStart } from './start.js';
import { settingIn, type ProjectFiles } from './project-files.js';

/** What the final image runs. Folders are given from the workspace root. */
export type Service = { port: number } & (
  | { kind: 'node'; folder: string; start: Start; readsHost: boolean; needsDevelopmentTools: boolean }
  | { kind: 'next'; folder: string; output: string; start: Start }
  | ({ kind: 'static' } & Site)
);

export function detectService(
  files: ProjectFiles,
  nx: NxBuild | undefined,
  options: DockerfileOptions,
): Service {
  const output = options.output === undefined ? undefined : tidy(options.output.replaceAll('\\', '/'));
  const given = options.command === undefined ? undefined : startOfScript(files, options.command);
  const site = builtSite(files, nx);
  const kind = options.template ?? kindOf(files, site, given);
  if (kind === 'static') {
    if (given) throw new UsageError('--command does not go with a static site, which nginx serves.');
    const { folder, routesInBrowser } = site ?? plainSite(files, nx);
    return { kind, folder: output ?? folder, routesInBrowser, port: options.port ?? 8080 };
  }
  if (kind === 'next') {
    const distDir = settingIn(files.config('next'), 'distDir') ?? '.next';
    const moved = nx?.executor.endsWith('next:build') ? nx.output : undefined;
    return {
      kind,
      folder: files.project.root,
      output: output ?? (moved === undefined ? files.path(distDir) : `${moved}/${distDir}`),
      start: given ?? startOfFile('server.js'),
      port: options.port ?? portIn(files.script('start')) ?? 3000,
    };
  }
  const { folder, start: detected } = locateDockerfile(files, nx, output);
  const start = given ?? detected();
  if (!start) {
    throw new UsageError(
      `Cannot tell how ${files.project.name} starts: it has no "start" script and no "main" file. Give it one, ` +
        'or pass --command="node dist/main.js". For a site, pass --template=static.',
    );
  }
  const { port, readsHost } = detectListening(files, start);
  const needsDevelopmentTools = start.tools.some((tool) => !files.needsAtRunTime(tool));
  return {
    kind: 'node',
    folder,
    start,
    readsHost,
    needsDevelopmentTools,
    port: options.port ?? port ?? 3000,
  };
}

function kindOf(files: ProjectFiles, site: Site | undefined, given: Start | undefined): Service['kind'] {
  const script = files.script('start:prod') ?? files.script('start') ?? '';
  const hasOwnServer = /\b(node|tsx|ts-node|bun|nodemon)\s(?!run \w+$)/.test(script);
  if (hasOwnServer) return 'node';
  if (site && !given) return 'static';
  if (files.config('next') !== undefined || /\bnext build/.test(files.script('build') ?? '')) return 'next';
  const isPagesAlone = hasPage(files) && !files.manifest.main && !files.has('server.js');
  return !given && isPagesAlone && /^$|\b(serve|http-server|webpack)\b/.test(script) ? 'static' : 'node';
}

/** The folder that is shipped, and in which the service starts. */
function locateDockerfile(
  files: ProjectFiles,
  nx: NxBuild | undefined,
  chosen: string | undefined,
): { folder: string; start: () => Start | undefined } {
  const { root, manifest } = files.project;
  const output = chosen ?? nx?.output;
  if (output === undefined) return { folder: root, start: () => detectStart(files) };
  const entry = nx?.entry ?? 'main.js';
  if (!manifest || root === '' || !isWithin(root, output))
    return { folder: output, start: () => startOfFile(entry) };
  // Its package.json lists what it loads, so the whole project goes.
  const built = startOfFile(posix.relative(`/${root}`, `/${output}/${entry}`));
  const isBundled =
    nx !== undefined && /\b(esbuild|webpack|rspack)/.test(JSON.stringify(files.project.targets.build ?? ''));
  return { folder: root, start: () => (isBundled ? built : (detectStart(files) ?? built)) };
}
