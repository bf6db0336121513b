export function hasWildcard(pattern: string): boolean {
  return /[*?[]/.test(pattern);
}

/** A pattern that matches just this path. */
export function escapeGlob(path: string): string {
  return path.replace(/[*?[\\]|^[!#]/g, '\\$&');
}

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** One character, as a regular expression with the `u` flag takes it anywhere. */
export function literal(char: string): string {
  return /^\w$/.test(char) ? char : `\\u{${(char.codePointAt(0) ?? 0).toString(16)}}`;
}

const TOKEN = /\*+|\\.|\[\^?(?:\\.|[^\\\]])+\]|./gsu;
const CLASS_ITEM = /(\\.|[^\\-])(?:-(\\.|[^\\-]))?|./gsu;

/**
 * A test for one file's or folder's name, in the syntax of Go's `filepath.Match`. Unlike in npm's globs, braces and
 * parentheses are plain text and a leading dot is not special. Throws a SyntaxError where Go rejects the pattern too.
 */
export function segmentTest(segment: string): (name: string) => boolean {
  if (!/[*?[\\]/.test(segment)) return (name) => name === segment;
  const source = segment.replace(TOKEN, (token) => {
    if (token.startsWith('*')) return '.*';
    if (token === '?') return '.';
    if (token === '[' || token === '\\') throw new SyntaxError(`"${token}" is not closed`);
    return token.startsWith('[') ? classSource(token) : literal(unescaped(token));
  });
  const matcher = new RegExp(`^${source}$`, 'su');
  return (name) => matcher.test(name);
}

function classSource(token: string): string {
  const mark = token.startsWith('[^') ? '^' : '';
  const items = token.slice(1 + mark.length, -1).replace(CLASS_ITEM, (_, low?: string, high?: string) => {
    if (low === undefined) throw new SyntaxError(`a range in ${token} lacks an end`);
    const [from, to] = [unescaped(low), unescaped(high ?? low)];
    // To Go, a range that runs backwards is empty.
    return (from.codePointAt(0) ?? 0) > (to.codePointAt(0) ?? 0) ? '' : `${literal(from)}-${literal(to)}`;
  });
  return `[${mark}${items}]`;
}

function unescaped(token: string): string {
  return token.startsWith('\\') ? token.slice(1) : token;
}
