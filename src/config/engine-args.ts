import type { ImageOptions } from './options.js';

/** Takes a flag that has a value out of `engineArgs`, however it is spelt: `--tag a`, `--tag=a`, `-t a` or `-ta`. */
export function takeFlag(
  args: readonly string[],
  name: string,
  letter?: string,
): { values: string[]; rest: string[] } {
  const spelling = new RegExp(`^(?:--${name}(?:=|$)${letter ? `|-${letter}=?` : ''})`);
  const [values, rest]: [string[], string[]] = [[], []];
  for (let at = 0; at < args.length; at++) {
    const word = args[at] ?? '';
    const flag = spelling.exec(word)?.[0];
    if (flag === undefined) rest.push(word);
    else values.push(flag === word && !flag.endsWith('=') ? (args[++at] ?? '') : word.slice(flag.length));
  }
  return { values, rest };
}

type Told = Pick<ImageOptions, 'target' | 'buildArgs' | 'platforms' | 'buildContexts'>;

/** What the engine is told about reading the Dockerfile. `engineArgs` come last, and so win. */
export function toldToEngine(options: ImageOptions, env: NodeJS.ProcessEnv): Told {
  const values = (name: string): string[] => takeFlag(options.engineArgs ?? [], name).values;
  const pairs = (name: string): Record<string, string> =>
    Object.fromEntries(
      values(name).flatMap((word) => {
        const [, key = '', value = env[key]] = /^([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
        return value === undefined ? [] : [[key, value]];
      }),
    );
  return {
    target: values('target').at(-1) ?? options.target,
    buildArgs: { ...options.buildArgs, ...pairs('build-arg') },
    platforms: [...(options.platforms ?? []), ...values('platform').flatMap((list) => list.split(','))],
    buildContexts: { ...options.buildContexts, ...pairs('build-context') },
  };
}
