import { parse } from 'shell-quote';
import { type DeclaredBuild, isKnown, type RepositoryFiles, unknown } from './declared-build.js';
import { itemsOf, pairsOf, placed, placedPairs } from './values.js';

const BUILDS =
  /^(?:(?:docker|podman|depot)(?: --[\w-]+=\S+)*(?: buildx| image)? build|buildah (?:bud|build))(?= |$)/;
export const PUSHES = /\b(?:docker|podman|buildah)(?: image)? push\b/;
const SWITCHES =
  /^(?:-q|--(?:push|load|no-cache|pull|quiet|rm|force-rm|squash|compress|layers|debug|check|save|sbom|provenance))$/;
const SHORT_FLAGS: Record<string, string> = { '-f': '--file', '-t': '--tag', '-o': '--output' };
const MOST_LINE_LENGTH = 10_000;

const MOST_SCRIPTS = 3;

/** A script, with the folder and the variables that it starts with. */
export interface Script {
  file: string;
  text: string;
  folder: string;
  env: Record<string, string>;
}

/**
 * The builds that a script's `docker build` commands and their like run. It follows changes of folder, plain assignments,
 * `docker tag`, and the scripts of the repository that it calls.
 */
export function buildsInScript(script: Script, files: RepositoryFiles, depth: number = 0): DeclaredBuild[] {
  const { file, text } = script;
  if (!/\b(?:build|bud)\b|\.sh\b/.test(text)) return [];
  const env = new Map(Object.entries(script.env));
  const earlier: string[] = [];
  let { folder } = script;
  const builds: DeclaredBuild[] = [];
  const run = ([first = '', ...rest]: string[]): void => {
    if (first === '(' || first === 'pushd') earlier.push(folder);
    if (first === ')' || first === 'popd') folder = earlier.pop() ?? folder;
    // After `cd "$(dirname "$0")/.."`, a script is most often at the root.
    if (first === 'cd' || first === 'pushd')
      folder = depth > 0 && !isKnown(rest[0] ?? '') ? '' : placed(folder, rest[0] ?? '.');
    const line = [first, ...rest].join(' ');
    const program = BUILDS.exec(line)?.[0];
    if (program) builds.push(...buildOf(rest.slice(program.split(' ').length - 1), file, folder));
    const [, source = '', tag = ''] = /^(?:docker|podman)(?: image)? tag (\S+) (\S+)$/.exec(line) ?? [];
    for (const { references } of builds) if (references.includes(source)) references.unshift(tag);
    const called = placed(folder, /^(?:ba)?sh$/.test(first) ? (rest[0] ?? '') : first);
    if (called.endsWith('.sh') && files.has(called) && depth < MOST_SCRIPTS)
      builds.push(
        ...buildsInScript(
          { file, folder, text: files.text(called), env: Object.fromEntries(env) },
          files,
          depth + 1,
        ),
      );
  };
  for (const line of text.replace(/\\\n/g, ' ').split('\n')) {
    for (const command of commandsIn(line.slice(0, MOST_LINE_LENGTH), env)) {
      const at = command.findIndex((word) => !/^(?:\w+=|(?:sudo|export|do|then|time)$)/.test(word));
      if (at >= 0) run(command.slice(at));
      else for (const [name, value] of Object.entries(pairsOf(command))) env.set(name, value);
    }
  }
  return PUSHES.test(text) ? builds.map((build) => ({ ...build, origin: 'published' })) : builds;
}

/** The commands of a line, each as its words. A parenthesis is a command of its own. */
function commandsIn(line: string, env: ReadonlyMap<string, string>): string[][] {
  const commands: string[][] = [[]];
  const plain = line.replace(/\$\(pwd\)/g, '.').replace(/\$\([^()]*\)|`[^`]*`/g, unknown('command'));
  const valueOf = (name: string): string => env.get(name) ?? (name === 'PWD' ? '.' : unknown(name));
  try {
    for (const token of parse(plain, valueOf)) {
      if (typeof token === 'string') commands.at(-1)?.push(token);
      else commands.push(...('op' in token && ['(', ')'].includes(token.op) ? [[token.op]] : []), []);
    }
  } catch {
    // It refuses substitutions that a shell may know.
    return [];
  }
  return commands;
}

function buildOf(words: string[], file: string, folder: string): DeclaredBuild[] {
  const flags: Record<string, string[] | undefined> = {};
  const operands: string[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [name = '', inline] = word.split(/=(.*)/s);
    if (!/^-./.test(word)) operands.push(word);
    else
      (flags[SHORT_FLAGS[name] ?? name] ??= []).push(
        inline ?? (SWITCHES.test(name) ? '' : (words.shift() ?? '')),
      );
  }
  const operand = operands.find((word) => !word.startsWith('\uE000')) ?? operands[0];
  const context = placed(folder, operand ?? '.');
  const written = flags['--file']?.at(-1);
  const pushes =
    flags['--push'] ?? flags['--output']?.some((output) => /push=true|type=registry/.test(output));
  return [
    {
      origin: pushes ? 'published' : 'check',
      ...{ file, context },
      dockerfile: written === undefined ? placed(context, 'Dockerfile') : placed(folder, written),
      target: flags['--target']?.at(-1),
      buildArgs: pairsOf(flags['--build-arg']),
      buildContexts: placedPairs(folder, flags['--build-context']),
      references: flags['--tag'] ?? [],
      platforms: itemsOf(flags['--platform'], /,/),
      hasSecrets: Boolean(flags['--secret'] ?? flags['--ssh']),
    },
  ];
}
