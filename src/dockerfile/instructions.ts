import { DockerfileParser, type Instruction as Node } from 'dockerfile-ast';
import { escapeRegExp } from '../files/docker-glob.js';
import { splitWords } from './words.js';

export interface Instruction {
  /** In capitals. */
  keyword: string;
  /** As written, without their dashes: `from=build`. */
  flags: string[];
  /** What follows the flags, without any heredoc's body. */
  rest: string;
  /** The instruction on one line, without any heredoc's body. */
  head: string;
  /** The head's first line and the line after its last, from 0. */
  lines: [start: number, end: number];
  heredoc: boolean;
}

export interface Dockerfile {
  text: string;
  escape: string;
  instructions: Instruction[];
}

const HEREDOC = /^\d*<<-?[^<]+$/;

/** Has the parser say where each instruction stands. Its arguments are split here, since it splits inside quotes. */
export function parseDockerfile(text: string): Dockerfile {
  const lines = text.split('\n').map(withTightHeredocs);
  // The parser takes an escaped escape at the end of a line for a continuation.
  const masked = lines.map((line) => line.replace(/(?:\\\\|``)(?=[ \t]*$)/, '__'));
  for (;;) {
    const tree = DockerfileParser.parse(masked.join('\n'));
    const escape = tree.getEscapeCharacter();
    const nodes = tree.getInstructions();
    const instructions = nodes.map((node) => readInstruction(lines, node, escape));
    // The parser takes a quoted `<<WORD` for a heredoc, and would swallow the instructions after it.
    const mistaken = instructions.find(({ heredoc, lines: [start, end] }) => {
      return !heredoc && masked.slice(start, end).some((line) => line.includes('<<'));
    });
    if (!mistaken) return { text, escape, instructions };
    for (let at = mistaken.lines[0]; at < mistaken.lines[1]; at++)
      masked[at] = masked[at]?.replaceAll('<', '_') ?? '';
  }
}

/** BuildKit allows a space in `<< EOF`, and the parser does not. Only its closing line tells it from a shift. */
function withTightHeredocs(line: string, at: number, lines: string[]): string {
  if (!line.includes('<<') || !splitWords(line, '\\').some((word) => /^\d*<<-?$/.test(word))) return line;
  return line.replace(/(<<-?)\s+((["']?)([\w.-]+)\3)/g, (whole, opener: string, word: string, _, name) =>
    lines.slice(at + 1).some((later) => later.replace(/^\t+/, '') === name) ? opener + word : whole,
  );
}

function readInstruction(lines: string[], node: Node, escape: string): Instruction {
  const start = node.getRange().start.line;
  const continuation = new RegExp(`(?<!${escapeRegExp(escape)})${escapeRegExp(escape)}[ \\t]*$`);
  let head = '';
  let end = start;
  for (let line = lines[end]; line !== undefined; line = lines[end]) {
    end++;
    if (/^\s*(?:#|$)/.test(line)) continue;
    head += line.replace(continuation, '');
    if (!continuation.test(line)) break;
  }
  return splitHead(head.trim(), [start, end], escape);
}

export function splitHead(head: string, lines: Instruction['lines'], escape: string): Instruction {
  const [first = '', ...words] = splitWords(head, escape);
  const keyword = first.toUpperCase();
  const flags: string[] = [];
  let rest = head.slice(first.length).trimStart();
  for (const word of words) {
    if (!word.startsWith('--')) break;
    flags.push(word.slice(2));
    rest = rest.slice(word.length).trimStart();
  }
  const takesHeredoc = ['RUN', 'COPY', 'ADD', 'ONBUILD'].includes(keyword);
  return {
    keyword,
    flags,
    rest,
    head,
    lines,
    heredoc: takesHeredoc && words.some((word) => HEREDOC.test(word)),
  };
}

/** The instruction whose heredoc no line closes, and which has therefore swallowed those after it. */
export function unclosedHeredoc({ text, escape, instructions }: Dockerfile): Instruction | undefined {
  const last = instructions.at(-1);
  if (!last?.heredoc) return undefined;
  const later = text.split('\n').slice(last.lines[1]);
  const names = splitWords(last.head, escape)
    .filter((word) => HEREDOC.test(word))
    .map((word) => word.replace(/^\d*<<-?|["'\\]/g, ''));
  return names.every((name) => later.some((line) => line.replace(/^\t+/, '') === name)) ? undefined : last;
}

/** The arguments of a `COPY` or `ADD`, in its JSON form or its plain one, less heredocs. */
export function pathsOf({ rest }: Instruction): string[] {
  try {
    const list: unknown = JSON.parse(rest);
    if (Array.isArray(list) && list.every((item) => typeof item === 'string')) return list;
  } catch {
    // Docker, too, falls back on the plain form.
  }
  return rest.split(/\s+/).filter((word) => !HEREDOC.test(word));
}
