import type { Image } from '../../images/image.js';

/** How BuildKit and the legacy builder announce a base image's `ONBUILD` instructions. */
const TRIGGER = /^#\d+ \[[^\]]*\] ONBUILD (?:COPY|ADD) |^# Executing \d+ build trigger/;

/** Only a build shows that an outside base image copies from the context. Gives a warning for such a line of its output. */
export function triggerWarnings({ name, text, analysis, options }: Image, line: string): string[] {
  if (
    !TRIGGER.test(line) ||
    /^\s*onbuild\b/im.test(text) ||
    analysis.notUnderstood.length > 0 ||
    options.inputs
  )
    return [];
  return [
    `A base image of ${name} has ONBUILD instructions, and what they copy does not count. Name it in "inputs", or count every file with: "inputs": ["."]`,
  ];
}
