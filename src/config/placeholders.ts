import { UsageError } from '../errors/failure.js';
import { mapTexts } from '../files/values.js';

/** Gives a placeholder's value by its name, such as `env.HOME`; nothing for one that stays. */
export type Placeholders = (name: string) => string | undefined;

/** Stands for a `{` that came in a value, and so opens no placeholder. */
const PLAIN_BRACE = '\uE002';

/** Puts values in for the placeholders of a text. What comes in is never taken for a placeholder, now or later. */
export function fill(text: string, valueOf: Placeholders): string {
  return text.replace(
    /\{([\w.]+)\}/g,
    (whole, name: string) => valueOf(name)?.replace(/\{(?=[\w.]+\})/g, PLAIN_BRACE) ?? whole,
  );
}

/** A text that `fill` is done with, as it is to be used. */
export function finished(text: string): string {
  return text.replaceAll(PLAIN_BRACE, '{');
}

/** Keeps a text that may be a stranger's, as that of a variable may, from reading other variables. */
export function withoutVariables<T>(options: T): T {
  return mapTexts(options, (text) => text.replaceAll('{env.', `${PLAIN_BRACE}env.`));
}

/** The values of `{env.NAME}`. Where one is unset, `option` is named in the error; with none, the placeholder stays. */
export function variablesOf(env: NodeJS.ProcessEnv, option?: string): Placeholders {
  return (placeholder) => {
    const name = /^env\.(\w+)$/.exec(placeholder)?.[1];
    if (name === undefined) return undefined;
    const value = Object.hasOwn(env, name) ? env[name] : undefined;
    if (value !== undefined || option === undefined) return value;
    throw new UsageError(`The option "${option}" holds {env.${name}}, and the variable ${name} is not set.`);
  };
}

export function variablesIn(text: string): string[] {
  return [...new Set(text.match(/(?<=\{env\.)\w+(?=\})/g))];
}

/** Options with their `{env.NAME}` filled in. Unless they are `needed`, an unset variable leaves its placeholder. */
export function withVariables<T extends object>(
  options: T,
  env: NodeJS.ProcessEnv,
  needed: boolean = true,
): T {
  const entries = Object.entries(options).map(([name, value]): [string, unknown] => [
    name,
    mapTexts(value, (text) => finished(fill(text, variablesOf(env, needed ? name : undefined)))),
  ]);
  return Object.fromEntries(entries) as T;
}

/** Warns of each `$NAME` that no shell has expanded, and that was plainly meant to be. */
export function dollarWarnings(options: object, env: NodeJS.ProcessEnv): string[] {
  return Object.entries(options).flatMap(([option, value]) => {
    const names: string[] = [];
    mapTexts(value, (text) => {
      for (const [whole, braced, bare = ''] of text.matchAll(
        /\$\{([A-Z_][A-Z\d_]*)\}|\$([A-Z_][A-Z\d_]+)\b/g,
      ))
        if (braced !== undefined || whole === text || bare.includes('_') || bare in env)
          names.push(braced ?? bare);
      return text;
    });
    return names.map(
      (name) =>
        `The option "${option}" holds $${name}, which stays as it is. For the variable's value, write {env.${name}}.`,
    );
  });
}
