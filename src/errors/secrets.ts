/** Masking a shorter value would garble ordinary words, and give the value away by doing so. */
const SHORTEST_SECRET = 4;

const secrets = new Set<string>();

/** Has `redact` mask a password, token or secret from now on. Output arrives by line, so each line is masked. */
export function conceal(secret: string | undefined): void {
  for (const line of secret?.split(/\r?\n/) ?? []) {
    const value = line.trim();
    if (value.length >= SHORTEST_SECRET) secrets.add(value);
  }
}

/** Masks every concealed value, and the login in any URL. */
export function redact(text: string): string {
  const longestFirst = [...secrets]
    .filter((secret) => text.includes(secret))
    .sort((a, b) => b.length - a.length);
  return longestFirst
    .reduce((masked, secret) => masked.replaceAll(secret, '***'), text)
    .replace(/\b((?:https?|socks5h?):\/\/)[^\s/]+@/gi, '$1***@');
}
