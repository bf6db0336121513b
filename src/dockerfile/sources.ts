import { posix } from 'node:path';
import { globSource } from '../files/docker-glob.js';
import { tidy } from '../files/paths.js';
import { type Instruction, pathsOf } from './instructions.js';
import type { Scope } from './scope.js';
import { NotUnderstood } from './words.js';

/** What a `COPY`, an `ADD` or a mount takes. */
export interface SourceList {
  /** The stage, image or named context that it takes from; unset for the build context. */
  from?: { name: string; written: string };
  /** Patterns from the root of where it takes from, less the patterns of `--exclude`. May throw NotUnderstood. */
  paths(): { patterns: string[]; excludes: string[] };
}

export function sourceListsOf(instruction: Instruction, scope: Scope): SourceList[] {
  const flag = (name: string): string[] =>
    instruction.flags
      .filter((text) => text.startsWith(`${name}=`))
      .map((text) => text.slice(name.length + 1));
  if (instruction.keyword === 'RUN')
    return flag('mount').flatMap((mount) => mountSources(mount, scope) ?? []);
  if (instruction.keyword !== 'COPY' && instruction.keyword !== 'ADD') return [];
  const [written] = flag('from');
  const paths = (): ReturnType<SourceList['paths']> => {
    const sources = pathsOf(instruction).slice(0, -1);
    const local = sources
      .map((source) => scope.expand(source))
      .filter((source) => !isRemote(instruction, source));
    // With --parents, --exclude is matched against other paths. Counting what it excludes is the safe side.
    const parents = instruction.flags.some((text) => text.startsWith('parents'));
    return {
      patterns: local.map(inContext),
      excludes: parents ? [] : flag('exclude').map((text) => scope.expand(text)),
    };
  };
  return [{ from: written === undefined ? undefined : { name: scope.expand(written), written }, paths }];
}

function mountSources(mount: string, scope: Scope): SourceList | undefined {
  const fields = new Map(
    mount
      .replace(/["']/g, '')
      .split(',')
      .map((field) => {
        const [, key = '', value = ''] = /^([^=]*)=?(.*)$/s.exec(field) ?? [];
        return [key.toLowerCase(), value];
      }),
  );
  const type = scope.expand(fields.get('type') ?? 'bind').toLowerCase();
  const written = fields.get('from');
  if (type !== 'bind' && written === undefined) return undefined;
  return {
    from: written === undefined ? undefined : { name: scope.expand(written), written },
    paths: () => ({
      // A mount's source is a plain path.
      patterns: [
        inContext(scope.expand(fields.get('source') ?? fields.get('src') ?? '.').replace(/[*?[]/g, '[$&]')),
      ],
      excludes: [],
    }),
  };
}

function isRemote({ keyword }: Instruction, source: string): boolean {
  return keyword === 'ADD' && /^(?:(?:https?|git|ssh):\/\/|git@)/.test(source);
}

/** Docker keeps a source inside the context: `../x` and `/x` both mean `x`. */
function inContext(source: string): string {
  const pattern = tidy(posix.join('/', source).slice(1));
  try {
    pattern.split('/').forEach(globSource);
  } catch {
    throw new NotUnderstood(`${source} is not a valid pattern`);
  }
  return pattern;
}

/** The syntax in an instruction that not every builder knows. */
export function featuresOf({ keyword, flags, heredoc }: Instruction): string[] {
  const names = ['RUN', 'COPY', 'ADD'].includes(keyword) ? flags.map((flag) => flag.replace(/=.*/s, '')) : [];
  const rare = names
    .filter((name) => name !== 'from' && name !== 'chown')
    .map((name) => `${keyword} --${name}`);
  return heredoc ? [...rare, 'heredoc'] : rare;
}
