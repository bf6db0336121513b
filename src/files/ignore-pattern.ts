import { literal, segmentTest } from './docker-glob.js';

/**
 * A test for a path against one pattern of an ignore file, as moby/patternmatcher makes it. That library compares text
 * where it can. Any other pattern it rewrites, piece by piece, into a regular expression of Go's, so that a class can
 * match a slash and `\t` is a tab. Throws a SyntaxError where Docker rejects the pattern too.
 */
export function patternTest(pattern: string): (path: string) => boolean {
  segmentTest(pattern);
  const isPlain = (text: string): boolean => !/[*?[\]\\]/.test(text);
  const [head, tail] = [pattern.slice(0, -2), pattern.slice(2)];
  if (isPlain(pattern)) return (path) => path === pattern;
  if (pattern.startsWith('**') && isPlain(tail)) return (path) => path.endsWith(tail) || `/${path}` === tail;
  if (pattern.endsWith('**') && isPlain(head)) return (path) => path.startsWith(head);
  const inGo = pattern.replace(/\*\*\/?|\\.|[*?.+()|{}$]/gsu, (token: string, at: number) => {
    if (token.startsWith('**')) return at + token.length === pattern.length ? '.*' : '(.*/)?';
    if (token === '*') return '[^/]*';
    if (token === '?') return '[^/]';
    return token.startsWith('\\') ? token : `\\${token}`;
  });
  const matcher = new RegExp(`^${fromGo(inGo)}$`, 'u');
  return (path) => matcher.test(path);
}

const ESCAPE = String.raw`\\(?:x[\da-fA-F]{2}|[pP][A-Z]|0[0-7]{0,2}|[1-7][0-7]{1,2}|.)`;
const GO_TOKEN = new RegExp(String.raw`${ESCAPE}|\[(\^?)(\]?(?:\[:\w+:\]|\\.|[^\]\\])*)\]|\]`, 'gsu');
const GO_CLASS_TOKEN = new RegExp(String.raw`${ESCAPE}|\[:(\w+):\]|[[\]]`, 'gsu');

const NAMED_CLASSES: Record<string, string> = {
  alnum: '0-9A-Za-z',
  alpha: 'A-Za-z',
  ascii: '\\0-\\x7f',
  blank: '\\t ',
  cntrl: '\\0-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-/:-@\\[-`{-~',
  space: '\\t-\\r ',
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9A-Fa-f',
};

/** Respells a regular expression of Go's for JavaScript. */
function fromGo(source: string): string {
  const inClass = (token: string, name?: string): string => {
    if (name === undefined) return token.startsWith('\\') ? fromGoEscape(token) : literal(token);
    if (!Object.hasOwn(NAMED_CLASSES, name)) throw new SyntaxError(`there is no class ${token}`);
    return NAMED_CLASSES[name] ?? '';
  };
  return source.replace(GO_TOKEN, (token, mark?: string, items?: string) =>
    items === undefined ? inClass(token) : `[${mark ?? ''}${items.replace(GO_CLASS_TOKEN, inClass)}]`,
  );
}

function fromGoEscape(token: string): string {
  const rest = token.slice(1);
  if (/^(?:[tnrfvdDsSwWbB]|x..)$/.test(rest)) return token;
  if (/^[pP].$/.test(rest)) return `\\${rest.charAt(0)}{${rest.charAt(1)}}`;
  if (/^(?:0|\d\d)/.test(rest)) return literal(String.fromCodePoint(parseInt(rest, 8)));
  if (/^[ -/:-@[-`{-~]$/.test(rest)) return literal(rest);
  const known = { a: '\\x07', A: '^', z: '$' }[rest];
  if (known === undefined) throw new SyntaxError(`${token} has no meaning; write folders with "/"`);
  return known;
}
