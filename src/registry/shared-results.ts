/** Work that is done once for each key, however many ask at once. A failure is not kept. */
export class SharedResults<T> {
  private readonly results = new Map<string, Promise<T>>();

  /** A kept result that `isStale` is replaced, again only once for all who find it so. */
  async get(key: string, make: () => Promise<T>, isStale?: (result: T) => boolean): Promise<T> {
    const kept = this.results.get(key);
    if (kept) {
      const result = await kept;
      if (!isStale?.(result)) return result;
      const replacement = this.results.get(key);
      if (replacement && replacement !== kept) return replacement;
    }
    const made = make();
    this.results.set(key, made);
    made.catch(() => this.results.delete(key));
    return made;
  }
}
