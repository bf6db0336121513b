import { type JsonObject, objectOf } from '../../files/json.js';
import { globTest } from '../../files/globs.js';
import { wordsOf } from './references.js';

/** A package manager runs these unasked. */
const LIFECYCLE = ['install', 'prepare', 'prepublish', 'pack', 'dependencies', 'pnpm:devPreinstall'];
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

/** The scripts that an install or some commands may run, directly or not. */
export function scriptsRunBy(scripts: ReadonlyMap<string, string>, commands: Iterable<string>): Set<string> {
  const run = new Set<string>();
  const texts = [...LIFECYCLE, ...commands];
  for (const text of texts) {
    const words = wordsOf(text).map((word) => word.replace(/^(?:npm|yarn|pnpm|bun):(?!dev)/, ''));
    // npm-run-all and concurrently take patterns.
    const matches = globTest(words.filter((word) => /^\w[^/]*\*/.test(word)));
    for (const [name, command] of scripts) {
      const isNamed =
        words.includes(name) || words.includes(name.replace(/^(?:pre|post)/, '')) || matches(name);
      if (run.has(name) || !isNamed) continue;
      run.add(name);
      texts.push(command, name);
    }
  }
  return run;
}

export function isForDevelopment(script: string): boolean {
  return FOR_DEVELOPMENT.test(script);
}
