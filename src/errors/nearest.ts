import { distance } from 'fastest-levenshtein';

/** The choice that is spelt most like `word`. */
function nearest(word: string, choices: Iterable<string>): string | undefined {
  const gap = (choice: string): number => distance(word.toLowerCase(), choice.toLowerCase());
  return [...choices].sort((a, b) => gap(a) - gap(b))[0];
}

/** A sentence to append to a message about an unknown name; empty where there is nothing to choose from. */
export function didYouMean(word: string, choices: Iterable<string>): string {
  const choice = nearest(word, choices);
  return choice === undefined ? '' : ` Did you mean "${choice}"?`;
}
