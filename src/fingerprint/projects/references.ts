/** What a text says of other files and packages. It is searched and not parsed, so that any language will do. */
export interface References {
  /** What it imports, requires or includes. */
  imports: string[];
  /** Every other quoted word. */
  strings: string[];
  /** Every other path that starts by climbing, such as `../web/dist`. */
  climbing: string[];
}

/** A line that is a comment, which matches so as to be passed over, or a quoted word, or a path in no quotes. */
const TOKEN = new RegExp(
  [
    /\n[ \t]*(?:\/\/(?!\/)|# |\/?\*(?![^\n]*\*\/[^\n]*\w))[^\n]*/,
    // As in `join(__dirname, '..', 'web')`.
    /(["'`]\.\.[^\s"'`]*["'`](?:,\s*["'`][^\s"'`]+["'`])+)/,
    /["'`]([\w@~#$.][^\s"'`]{0,255})["'`]/,
    // In quotes, a path may hold spaces.
    /["'`](\.\.\/[^"'`\n]*)/,
    /(\.\.\/[^\s"'`),;:<>|&\\]*)/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);
const AFTER_IMPORT =
  /(?<=(?:\b(?:from|import|require|require\.resolve|meta\.resolve|meta\.glob)|@(?:use|forward|plugin|config|reference)|\b(?:types|path)=)\s*(?:\(\s*)?(?:\/\*[^*]*\*\/\s*)?)/y;

export function referencesIn(text: string): References {
  const references: References = { imports: [], strings: [], climbing: [] };
  // These searches are many times quicker than the pattern.
  if (!['"', "'", '`', '../'].some((sign) => text.includes(sign))) return references;
  const lines = `\n${text}`;
  for (const { 1: segments, 2: word, 3: spaced, 4: bare, index } of lines.matchAll(TOKEN)) {
    const string = word ?? spaced;
    if (segments !== undefined)
      references.climbing.push(segments.slice(1, -1).replace(/["'`],\s*["'`]/g, '/'));
    if (bare !== undefined) references.climbing.push(bare);
    if (spaced !== undefined)
      references.climbing.push(...wordsOf(spaced).filter((each) => each.startsWith('../')));
    if (string === undefined) continue;
    AFTER_IMPORT.lastIndex = index;
    const climbs = string.indexOf('../');
    if (AFTER_IMPORT.test(lines)) references.imports.push(string);
    else if (climbs >= 0) references.climbing.push(string.slice(climbs));
    else references.strings.push(string);
  }
  return references;
}

/** The package or the top folder that a specifier or a path starts with. */
export function firstName(specifier: string): string {
  return /^(?:~|(?:\.\.?\/)+)?((?:@[^/]+\/)?[^/:?#]*)/.exec(specifier)?.[1] ?? '';
}

/** A command's words, of which none holds a quote or a sign of the shell's. */
export function wordsOf(command: string): string[] {
  return command
    .replace(/\$\{(\w+)[^}]*\}/g, '$$$1')
    .split(/[\s"'`;|&()<>,=[\]{}\\]+/)
    .filter(Boolean);
}
