import { escapeRegExp } from '../files/docker-glob.js';

/** Something in a Dockerfile whose meaning cannot be told from the Dockerfile and its arguments. */
export class NotUnderstood extends Error {}

/** Gives a variable's value, or nothing where it is unset. Throws NotUnderstood where that cannot be known. */
export type Variables = (name: string) => string | undefined;

/** Splits at white space outside quotes, and keeps the quotes. */
export function splitWords(text: string, escape: string): string[] {
  const e = escapeRegExp(escape);
  return text.match(new RegExp(`(?:${e}.|"(?:${e}.|[^"${e}])*"|'[^']*'|\\S)+`, 'gs')) ?? [];
}

/** Drops quotes and escapes, and replaces `$NAME`, `${NAME}` and its forms with `-`, `+` and `?`, as Docker does. */
export function expandWord(word: string, escape: string, variables: Variables): string {
  let at = 0;

  const take = (pattern: RegExp): string => {
    const [match = ''] = pattern.exec(word.slice(at)) ?? [];
    at += match.length;
    return match;
  };

  const until = (closer?: string): string => {
    let value = '';
    for (let char = word[at++]; char !== closer; char = word[at++]) {
      if (char === undefined) throw new NotUnderstood(`${word} lacks a closing ${closer ?? ''}`);
      if (char === '$') value += variable();
      else if (closer === '"')
        value += (char === escape && take(new RegExp(`^["$${escapeRegExp(escape)}]`))) || char;
      else if (char === escape) value += take(/^./su);
      else if (char === '"') value += until('"');
      else if (char === "'") value += singleQuoted();
      else value += char;
    }
    return value;
  };

  const singleQuoted = (): string => {
    const rest = take(/^[^']*'/);
    if (rest === '') throw new NotUnderstood(`${word} lacks a closing '`);
    return rest.slice(0, -1);
  };

  const variable = (): string => {
    const braced = take(/^\{/) !== '';
    const name = take(/^\w+/);
    if (!braced) return name === '' ? '$' : (variables(name) ?? '');
    const operator = take(/^(?:\}|:?[-+?])/);
    if (name === '' || operator === '')
      throw new NotUnderstood(`the substitution in ${word} is not supported`);
    const value = variables(name);
    if (operator === '}') return value ?? '';
    const alternative = until('}');
    const isSet = operator.startsWith(':') ? Boolean(value) : value !== undefined;
    if (operator.endsWith('+')) return isSet ? alternative : '';
    if (operator.endsWith('?') && !isSet) throw new NotUnderstood(`${name} is required and not set`);
    return isSet ? (value ?? '') : alternative;
  };

  return until();
}
