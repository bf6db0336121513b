import { type JsonObject, objectOf } from '../../files/json.js';
import { globTest } from '../../files/globs.js';
import { wordsOf } from './references.js';

/** A package manager runs these unasked. */
const LIFECYCLE = ['install', 'prepare', 'prepublish', 'pack', 'dependencies', 'pnpm:devPreinstall'];
const RUNNER = /(?:^|\/)(?:npm|yarn|pnpm|bun|run-s|run-p|npm-run-all2?|concurrently|--run)$/;
/** Scripts for people and CI. Any other may be run in a container by a command that no Dockerfile shows. */
const FOR_DEVELOPMENT =
  /^(?:pre|post)?(?:lint|format|fmt|prettier|eslint|test|e2e|coverage|bench|check|type-?check|dev|watch|storybook|clean|changeset|release|version|publish|commit|docker|docs)(?:$|[:_-])/;

export function scriptsOf(manifest: JsonObject | undefined): Map<string, string> {
  return new Map(
    Object.entries(objectOf(manifest?.scripts)).filter(
      (entry): entry is [string, string] => typeof entry[1] === 'string',
    ),
  );
}

/** The scripts that may be run, directly or not: by an install, by some commands, or by their names in `started`. */
export function scriptsRunBy(
  scripts: ReadonlyMap<string, string>,
  commands: Iterable<string>,
  started: readonly string[] = [],
): Set<string> {
  const run = new Set<string>();
  const asked = [...LIFECYCLE, ...started, ...[...commands].flatMap(scriptsAskedBy)];
  for (const word of asked) {
    // npm-run-all and concurrently take patterns.
    const matches = word.includes('*') ? globTest([word]) : (name: string) => name === word;
    for (const [name, command] of scripts) {
      if (run.has(name) || !(matches(name) || matches(name.replace(/^(?:pre|post)/, '')))) continue;
      run.add(name);
      asked.push(...scriptsAskedBy(command));
    }
  }
  return run;
}

/** The words that follow a runner of scripts, unless that is first pointed at another package. */
function scriptsAskedBy(commands: string): string[] {
  return commands.split(/&&|\|\||[;\n]/).flatMap((command) => {
    const words = wordsOf(command);
    const rest = words.slice(words.findIndex((word) => RUNNER.test(word)));
    if (!RUNNER.test(rest[0] ?? '') || /^(?:--filter|-F|workspace)$/.test(rest[1] ?? '')) return [];
    // The name may come from a variable, or from the command that a container is given.
    if (rest.some((word, at) => word === 'run' && /^(?:\$|$)/.test(rest[at + 1] ?? ''))) return ['*'];
    return rest
      .map((word) => word.replace(/^(?:npm|yarn|pnpm|bun):/, '').replace(/\$\w+/g, '*'))
      .filter((word) => /^\w/.test(word));
  });
}

export function isForDevelopment(script: string): boolean {
  return FOR_DEVELOPMENT.test(script);
}
