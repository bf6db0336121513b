import { Printer } from './printer.js';

/** A printer, and what a terminal would show of all that it wrote. */
export function screen(env = {}, terminal = {}) {
  let written = '';
  const printer = new Printer({ write: (text) => Boolean((written += text)), ...terminal }, env);
  const shown = () => {
    // eslint-disable-next-line no-control-regex
    const [first, ...rest] = written.split(/\u001b\[(\d+)F\u001b\[J/);
    const lines = (text) => text.split('\n').slice(0, -1);
    return rest.reduce(
      (all, part, at) => (at % 2 === 0 ? all.slice(0, -Number(part)) : [...all, ...lines(part)]),
      lines(first),
    );
  };
  return { printer, shown, written: () => written };
}
