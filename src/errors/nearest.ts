import { distance } from 'fastest-levenshtein';

const plain = (word: string): string => word.toLowerCase().replace(/^-+/, '');
const letters = (word: string): string => Array.from(word).sort().join('');

/** Whether one word may be a slip for the other: a third of it mistyped, two letters swapped, or a part left off. */
function isNear(a: string, b: string): boolean {
  const [short, long] = a.length < b.length ? [a, b] : [b, a];
  const gap = distance(a, b);
  const isPart = short.length >= 3 && (long.startsWith(short) || long.endsWith(short));
  return gap <= long.length / 3 || (gap === 2 && letters(a) === letters(b)) || isPart;
}

/** A sentence to append to a message about an unknown name; empty where no choice is near it. */
export function didYouMean(word: string, choices: Iterable<string>): string {
  const gap = (choice: string): number => distance(plain(word), plain(choice));
  const [choice] = [...choices]
    .filter((each) => isNear(plain(word), plain(each)))
    .sort((a, b) => gap(a) - gap(b));
  return choice === undefined ? '' : ` Did you mean "${choice}"?`;
}
