/** What a text says of other files and packages. It is not parsed, so comments count too: in doubt, build. */
export interface References {
  /** What it imports, requires or includes. */
  imports: string[];
  /** Every quoted word. */
  strings: string[];
  /** Every path that starts by climbing, such as `../web/dist`. */
  climbing: string[];
}

const STRING = /(["'`])([\w@~#$.][^\s"'`]{0,255})\1/g;
const BEFORE_IMPORT =
  /(?:\b(?:from|import|require|resolve|mock|use|forward|plugin|config|reference|url|URL)|\b(?:types|path|src|href)=)\s*\(?\s*(?:\/\*[^*]*\*\/\s*)?$/;
const LOOK_BACK = 120;
/** In quotes, a path may hold spaces. */
const CLIMBING = /(?<=["'`])(?:\.\/)?\.\.\/[^"'`\n]*|\.\.\/[^\s"'`),;:<>|&\\]*/g;
/** As in `join(__dirname, '..', 'web')`. */
const NEXT_SEGMENT = /(?<=["'`][^\s"'`]+)["'`],\s*["'`]/g;
const IN_SEGMENTS = /(["'`])\.\.[^\s"'`]*\1(?:,\s*(["'`])[^\s"'`]+\2)+/g;

export function referencesIn(text: string): References {
  const references: References = { imports: [], strings: [], climbing: [] };
  // These searches are many times quicker than the patterns.
  if (text.includes('"') || text.includes("'") || text.includes('`')) {
    for (const { 2: string = '', index } of text.matchAll(STRING)) {
      references.strings.push(string);
      if (BEFORE_IMPORT.test(text.slice(Math.max(0, index - LOOK_BACK), index)))
        references.imports.push(string);
    }
  }
  if (text.includes('..')) {
    const joined = text.replace(IN_SEGMENTS, (segments) => segments.replace(NEXT_SEGMENT, '/'));
    references.climbing = (joined.match(CLIMBING) ?? []).flatMap((path) => [
      path,
      ...path.split(/\s+/).filter((word) => word !== path && word.startsWith('../')),
    ]);
  }
  return references;
}

/** The package or the top folder that a specifier or a path starts with. */
export function firstName(specifier: string): string {
  return /^(?:~|(?:\.\.?\/)+)?((?:@[^/]+\/)?[^/:?#]*)/.exec(specifier)?.[1] ?? '';
}

/** A command's words, of which none holds a quote or a sign of the shell's. */
export function wordsOf(command: string): string[] {
  return command.split(/[\s"'`;|&()<>,=[\]{}\\]+/).filter(Boolean);
}
