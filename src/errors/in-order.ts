/** As `Promise.all`, but waits for all, and reports the first failure in the order given rather than in time. */
export async function inOrder<T extends readonly unknown[] | []>(
  work: T,
): Promise<{ -readonly [K in keyof T]: Awaited<T[K]> }> {
  await Promise.allSettled(work);
  for (const step of work) await step;
  return Promise.all(work);
}
