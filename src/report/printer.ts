import { stripVTControlCharacters } from 'node:util';
import picocolors from 'picocolors';
import { redact } from '../errors/secrets.js';

export type Colors = ReturnType<typeof picocolors.createColors>;

export type Output = Pick<NodeJS.WriteStream, 'write'> &
  Partial<Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'rows'>>;

/** The one way by which text reaches the user, so that no secret and no workflow command gets through. */
export class Printer {
  readonly colors: Colors;
  /** Whether lines can be redrawn. */
  readonly isLive: boolean;
  readonly onGitHub: boolean;
  readonly #output: Output;

  constructor(output: Output, env: NodeJS.ProcessEnv) {
    const isSet = (name: string): boolean => !['', '0', 'false'].includes(env[name] ?? '');
    const isTerminal = output.isTTY === true && env.TERM !== 'dumb';
    this.#output = output;
    this.onGitHub = env.GITHUB_ACTIONS === 'true';
    this.isLive = isTerminal && !isSet('CI') && !this.onGitHub;
    this.colors = picocolors.createColors(!env.NO_COLOR && (isTerminal || isSet('FORCE_COLOR')));
  }

  get columns(): number {
    return (this.#output.isTTY && this.#output.columns) || Infinity;
  }

  get rows(): number {
    return this.#output.rows || 24;
  }

  line(text: string = ''): void {
    const safe = redact(text);
    // The runner obeys `::` at the start of a line, and `##[` anywhere.
    this.raw(
      `${this.onGitHub ? safe.replace(/^(\s*):(?=:)/gm, '$1\\:').replaceAll('##[', '##\\[') : safe}\n`,
    );
  }

  warning(message: string): void {
    if (this.onGitHub) this.command('warning', message);
    else this.line(`${this.colors.yellow('Warning:')} ${message}`);
  }

  error(message: string): void {
    if (this.onGitHub) this.command('error', message);
    else this.line(`${this.colors.red('Error:')} ${message}`);
  }

  /** A GitHub workflow command. */
  command(name: 'warning' | 'error' | 'group' | 'endgroup', text: string = ''): void {
    this.raw(`::${name}::${redact(text).replace(/[%\r\n]/g, encodeURIComponent)}\n`);
  }

  /** For cursor movements, and text that was made safe otherwise. */
  raw(text: string): void {
    this.#output.write(text);
  }
}

/** Text from a program or a file, made fit for one line. */
export function oneLine(text: string): string {
  return stripVTControlCharacters(text).replace(/\p{Cc}/gu, ' ');
}
