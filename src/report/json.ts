/** JSON in which nothing can be taken for a GitHub workflow command, which `##[` starts anywhere in a line. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, undefined, indent).replaceAll('##[', String.raw`#\u0023[`);
}
