import { posix } from 'node:path';
import { UsageError } from '../../errors/failure.js';
import { isWithin, tidy } from '../../files/paths.js';
import type { DockerfileOptions } from '../dockerfile/options.js';
import { type Start, startOfFile, startOfScript } from './command.js';
import { detectListening, portIn } from './listening.js';
import type { NxBuild } from './nx-build.js';
import { builtSite, hasPage, plainSite, type Site } from './site.js';
import { detectStart } from './start.js';
import { settingIn, type Subject } from './subject.js';

/** What the final image runs. Folders are given from the workspace root. */
export type Service = { port: number } & (
  | { kind: 'node'; folder: string; start: Start; readsHost: boolean; needsDevelopmentTools: boolean }
  | { kind: 'next'; folder: string; output: string; start: Start }
  | ({ kind: 'static' } & Site)
);

export function detectService(
  subject: Subject,
  nx: NxBuild | undefined,
  options: DockerfileOptions,
): Service {
  const output = options.output === undefined ? undefined : tidy(options.output.replaceAll('\\', '/'));
  const given = options.command === undefined ? undefined : startOfScript(subject, options.command);
  const site = builtSite(subject, nx);
  const kind = options.template ?? kindOf(subject, site, given);
  if (kind === 'static') {
    if (given) throw new UsageError('--command does not go with a static site, which nginx serves.');
    const { folder, routesInBrowser } = site ?? plainSite(subject, nx);
    return { kind, folder: output ?? folder, routesInBrowser, port: options.port ?? 8080 };
  }
  if (kind === 'next') {
    const distDir = settingIn(subject.config('next'), 'distDir') ?? '.next';
    const moved = nx?.executor.endsWith('next:build') ? nx.output : undefined;
    return {
      kind,
      folder: subject.project.root,
      output: output ?? (moved === undefined ? subject.path(distDir) : `${moved}/${distDir}`),
      start: given ?? startOfFile('server.js'),
      port: options.port ?? portIn(subject.script('start')) ?? 3000,
    };
  }
  const { folder, start: detected } = placeOf(subject, nx, output);
  const start = given ?? detected();
  if (!start) {
    throw new UsageError(
      `Cannot tell how ${subject.project.name} starts: it has no "start" script and no "main" file. Give it one, ` +
        'or pass --command="node dist/main.js". For a site, pass --template=static.',
    );
  }
  const { port, readsHost } = detectListening(subject, start);
  const needsDevelopmentTools = start.tools.some((tool) => !subject.needsAtRunTime(tool));
  return {
    kind: 'node',
    folder,
    start,
    readsHost,
    needsDevelopmentTools,
    port: options.port ?? port ?? 3000,
  };
}

function kindOf(subject: Subject, site: Site | undefined, given: Start | undefined): Service['kind'] {
  const script = subject.script('start:prod') ?? subject.script('start') ?? '';
  const hasOwnServer = /\b(node|tsx|ts-node|bun|nodemon)\s(?!run \w+$)/.test(script);
  if (hasOwnServer) return 'node';
  if (site && !given) return 'static';
  if (subject.config('next') !== undefined || /\bnext build/.test(subject.script('build') ?? ''))
    return 'next';
  const isPagesAlone = hasPage(subject) && !subject.manifest.main && !subject.has('server.js');
  return !given && isPagesAlone && /^$|\b(serve|http-server|webpack)\b/.test(script) ? 'static' : 'node';
}

/** The folder that is shipped, and in which the service starts. */
function placeOf(
  subject: Subject,
  nx: NxBuild | undefined,
  chosen: string | undefined,
): { folder: string; start: () => Start | undefined } {
  const { root, manifest } = subject.project;
  const output = chosen ?? nx?.output;
  if (output === undefined) return { folder: root, start: () => detectStart(subject) };
  const entry = nx?.entry ?? 'main.js';
  if (!manifest || root === '' || !isWithin(root, output))
    return { folder: output, start: () => startOfFile(entry) };
  // Its package.json lists what it loads, so the whole project goes.
  const built = startOfFile(posix.relative(`/${root}`, `/${output}/${entry}`));
  const isBundled =
    nx !== undefined &&
    /\b(esbuild|webpack|rspack)/.test(JSON.stringify(subject.project.targets.build ?? ''));
  return { folder: root, start: () => (isBundled ? built : (detectStart(subject) ?? built)) };
}
