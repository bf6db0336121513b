const PLAIN = /^[\w@%+=:,./-]+$/;

/** A command line for `RUN`. The workspace root, '', is written as a dot. */
export function shellLine(words: string[]): string {
  return words
    .map((word) => (word === '' ? '.' : PLAIN.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`))
    .join(' ');
}

/** A value for `ENV` or `WORKDIR`, which the builder unquotes itself. */
export function dockerWord(value: string): string {
  return PLAIN.test(value) ? value : `"${value.replace(/["\\$]/g, '\\$&')}"`;
}

export function execForm(words: string[]): string {
  return `[${words.map((word) => JSON.stringify(word)).join(', ')}]`;
}
