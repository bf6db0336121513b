export type InSlot = <T>(work: () => Promise<T>) => Promise<T>;

/** Lets `count` pieces of work run at once. `p-limit` would bring up the ES module loader on every run. */
export function createSlots(count: number): InSlot {
  const waiting: (() => void)[] = [];
  let free = count;
  return async (work) => {
    if (free > 0) free--;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free++;
    }
  };
}
