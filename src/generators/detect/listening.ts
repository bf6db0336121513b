import type { Start } from './command.js';
import type { ProjectFiles } from './project-files.js';

export interface Listening {
  port?: number;
  /** Whether it takes its address from `HOST`. The usual default, localhost, cannot be reached from outside. */
  readsHost: boolean;
}

const PORTS = [
  /\bPORT\b['"\])]*\s*(?:\?\?|\|\||,)\s*['"]?(\d{2,5})\b/,
  /\bPORT\b[^\n;]*\?[^\n;]*:\s*(\d{2,5})\b/,
  /\.listen\(\s*(?:\{\s*port:\s*)?(\d{2,5})\b/,
  /\b(?:const|let|var) (?:port|PORT)\s*=\s*(\d{2,5})\b/,
];

/** Reads the start command and the files at the top of the project and of its `src`. */
export function detectListening(files: ProjectFiles, start: Start): Listening {
  const sources = ['src', '.'].flatMap((folder) =>
    files.tree
      .children(files.path(folder))
      .filter((name) => /\.[cm]?[jt]s$/.test(name) && !/\.(test|spec|config)\./.test(name))
      .map((name) => `${folder}/${name}`),
  );
  const code = sources.map((file) => files.text(file) ?? '').join('\n');
  const port = [
    portIn(start.command.join(' ')),
    start.variables.PORT,
    ...PORTS.map((shape) => shape.exec(code)?.[1]),
  ]
    .map(Number)
    .find((number) => number > 0 && number <= 65535);
  return { port, readsHost: /\benv(\.|\[['"])HOST\b/.test(code) };
}

export function portIn(commandLine: string | undefined): number | undefined {
  const port = /\s(?:-p|--port)[= ](\d+)\b/.exec(commandLine ?? '')?.[1];
  return port === undefined ? undefined : Number(port);
}
