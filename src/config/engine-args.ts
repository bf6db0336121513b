/** Takes a flag that has a value out of `engineArgs`, however it is spelt: `--tag a`, `--tag=a`, `-t a` or `-ta`. */
export function takeFlag(
  args: readonly string[],
  name: string,
  letter?: string,
): { values: string[]; rest: string[] } {
  const spelling = new RegExp(`^(?:--${name}(?:=|$)${letter ? `|-${letter}=?` : ''})`);
  const [values, rest]: [string[], string[]] = [[], []];
  for (let at = 0; at < args.length; at++) {
    const word = args[at] ?? '';
    const flag = spelling.exec(word)?.[0];
    if (flag === undefined) rest.push(word);
    else values.push(flag === word && !flag.endsWith('=') ? (args[++at] ?? '') : word.slice(flag.length));
  }
  return { values, rest };
}
