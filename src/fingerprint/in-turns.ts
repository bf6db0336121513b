import { setImmediate } from 'node:timers/promises';

/** As `map`, but lets the event loop run between items, so that the registry is asked while fingerprints are computed. */
export async function mapInTurns<T, R>(items: Iterable<T>, compute: (item: T) => R): Promise<R[]> {
  const results: R[] = [];
  for (const item of items) {
    await setImmediate();
    results.push(compute(item));
  }
  return results;
}
