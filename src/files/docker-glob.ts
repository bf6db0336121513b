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

const TOKEN = /\*\*\/?|\\.|\[(?:\\.|[^\\\]])+\]|./gsu;

/**
 * Translates a pattern of a `.dockerignore` or a `COPY` into the source of a regular expression. The syntax is that
 * of Go's `filepath.Match`, plus `**`. Unlike in npm's globs, braces and parentheses are plain text and a leading dot
 * is not special. Throws a SyntaxError where Docker rejects the pattern too.
 */
export function globSource(pattern: string): string {
  const source = pattern.replace(TOKEN, (token: string, offset: number) => {
    if (token.startsWith('**')) return offset + token.length === pattern.length ? '.*' : '(?:.*/)?';
    if (token === '*') return '[^/]*';
    if (token === '?') return '[^/]';
    if (token === '[' || token === '\\') throw new SyntaxError(`"${token}" is not closed`);
    if (token.startsWith('[')) return token.replace(/\\(\w)/g, '$1');
    return escapeRegExp(token.startsWith('\\') ? token.slice(1) : token);
  });
  return new RegExp(source).source;
}

/** A test for one file's or folder's name. Within a name, two stars mean no more than one. */
export function segmentTest(segment: string): (name: string) => boolean {
  if (!/[*?[\\]/.test(segment)) return (name) => name === segment;
  const single = segment.replace(/\\.|\*+/gs, (token) => (token.startsWith('*') ? '*' : token));
  const matcher = new RegExp(`^${globSource(single)}$`, 's');
  return (name) => matcher.test(name);
}
