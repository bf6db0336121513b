import { redact } from '../errors/secrets.js';
import type { BuildStatus } from '../release/result.js';
import { type Progress, secondsSince } from './plain-progress.js';
import { oneLine, type Printer } from './printer.js';

interface Row {
  status: BuildStatus;
  step?: string;
  started?: number;
}

const FRAMES = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const FRAME_MS = 100;

/** A line for each image, redrawn in place. A finished image's line is printed for good, above the others. */
export function liveProgress(printer: Printer, verbose: boolean): Progress {
  const { cyan, dim, green, red } = printer.colors;
  const rows = new Map<string, Row>();
  let nameWidth = 0;
  let drawn = 0;
  let timer: NodeJS.Timeout | undefined;

  const format = (image: string, { status, step, started }: Row): string => {
    const spinner = cyan(FRAMES.charAt(Math.floor(Date.now() / FRAME_MS) % FRAMES.length));
    const mark = {
      waiting: dim('·'),
      building: spinner,
      pushing: spinner,
      done: green('✓'),
      failed: red('✗'),
    }[status];
    const time = started === undefined ? '' : secondsSince(started);
    // A line that wraps would throw off the count of lines to redraw, and a wide character takes two cells.
    const detail = redact(oneLine(step ?? '')).replace(/[^ -\u024f]/gu, '?');
    const text = `${image.padEnd(nameWidth)}  ${status.padEnd(8)}  ${time.padStart(7)}  ${detail}`;
    return `  ${mark} ${text.slice(0, printer.columns - 5).trimEnd()}`;
  };
  const clear = (): string => (drawn > 0 ? `\u001b[${drawn}F\u001b[J` : '');
  const draw = (): void => {
    const waitingLast = [...rows].sort(
      ([, a], [, b]) => Number(a.status === 'waiting') - Number(b.status === 'waiting'),
    );
    const lines = waitingLast
      .slice(0, Math.max(printer.rows - 3, 1))
      .map(([image, row]) => format(image, row));
    if (lines.length < rows.size) lines.push(dim(`    and ${rows.size - lines.length} more`));
    printer.raw(clear() + lines.map((line) => `${line}\n`).join(''));
    drawn = lines.length;
  };
  const aside = (print: () => void): void => {
    printer.raw(clear());
    drawn = 0;
    print();
    draw();
  };

  return {
    progress(image, status, step) {
      const started = rows.get(image)?.started ?? (status === 'waiting' ? undefined : Date.now());
      nameWidth = Math.max(nameWidth, image.length);
      timer ??= setInterval(draw, FRAME_MS).unref();
      rows.set(image, { status, step, started });
      if (status !== 'done' && status !== 'failed') return;
      rows.delete(image);
      aside(() => printer.line(format(image, { status, started })));
    },
    output(image, line) {
      if (verbose) aside(() => printer.line(`${dim(`${image} |`)} ${oneLine(line)}`));
    },
    aside,
    stop() {
      clearInterval(timer);
      rows.clear();
      draw();
    },
  };
}
