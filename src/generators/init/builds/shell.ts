import { parse } from 'shell-quote';
import { type DeclaredBuild, unknown } from './declared-build.js';
import { itemsOf, pairsOf, placed, placedPairs } from './values.js';

const BUILDS = /^(?:(?:docker|podman|depot)(?: buildx| image)? build|buildah (?:bud|build))(?= |$)/;
const SWITCHES =
  /^(?:-q|--(?:push|load|no-cache|pull|quiet|rm|force-rm|squash|compress|layers|debug|check|save|sbom|provenance))$/;
const SHORT_FLAGS: Record<string, string> = { '-f': '--file', '-t': '--tag', '-o': '--output' };
const MOST_LINE_LENGTH = 10_000;

/** A script, with the folder and the variables that it starts with. */
export interface Script {
  file: string;
  text: string;
  folder: string;
  env: Record<string, string>;
}

/** The builds that a script's `docker build` commands and their like run. It follows `cd` and plain assignments. */
export function buildsInScript({ file, text, folder: start, env: given }: Script): DeclaredBuild[] {
  if (!/\b(?:build|bud)\b/.test(text)) return [];
  const env = new Map(Object.entries(given));
  let folder = start;
  const builds: DeclaredBuild[] = [];
  for (const line of text.replace(/\\\n/g, ' ').split('\n')) {
    for (const command of commandsIn(line.slice(0, MOST_LINE_LENGTH), env)) {
      const at = command.findIndex((word) => !/^(?:\w+=|(?:sudo|export|do|then|time)$)/.test(word));
      const words = at < 0 ? [] : command.slice(at);
      if (at < 0) for (const [name, value] of Object.entries(pairsOf(command))) env.set(name, value);
      if (words[0] === 'cd') folder = placed(folder, words[1] ?? '.');
      const program = BUILDS.exec(words.join(' '))?.[0];
      if (program) builds.push(...buildOf(words.slice(program.split(' ').length), file, folder));
    }
  }
  return builds;
}

function commandsIn(line: string, env: ReadonlyMap<string, string>): string[][] {
  const commands: string[][] = [[]];
  const plain = line.replace(/\$\(pwd\)/g, '.').replace(/\$\([^()]*\)|`[^`]*`/g, unknown('command'));
  try {
    for (const token of parse(plain, (name) => env.get(name) ?? (name === 'PWD' ? '.' : unknown(name)))) {
      if (typeof token === 'string') commands.at(-1)?.push(token);
      else commands.push([]);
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
