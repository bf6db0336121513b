interface Branch<T> {
  items: T[];
  next: Map<number, Branch<T>>;
}

/**
 * Files items under a piece of plain text from their patterns, which any path that matches has to hold. A path is then
 * tested against the few patterns whose text it holds, however many there are.
 */
export class PatternIndex<T> {
  readonly #root: Branch<T> = { items: [], next: new Map() };
  /** The items whose patterns are whole paths. */
  readonly #plain = new Map<string, T[]>();

  add(pattern: string, item: T): void {
    if (!/[*?[\]\\]/.test(pattern)) {
      this.#plain.set(pattern, [...(this.#plain.get(pattern) ?? []), item]);
      return;
    }
    // What follows a class or an escape need not stand for itself, and `**/` may stand for nothing.
    const pieces = pattern.replace(/[[\\].*/s, '').split(/[*?/]/);
    const [emptiest = this.#root] = pieces
      .filter(Boolean)
      .sort((a, b) => b.length - a.length)
      .map((piece) => this.#branchOf(piece))
      .sort((a, b) => a.items.length - b.items.length);
    emptiest.items.push(item);
  }

  /** The items whose patterns may match a path. One can come twice. */
  candidates(path: string): T[] {
    const found = this.#root.items.concat(this.#plain.get(path) ?? []);
    for (let start = this.#root.next.size > 0 ? 0 : path.length; start < path.length; start++) {
      let branch = this.#root.next.get(path.charCodeAt(start));
      for (let at = start + 1; branch; branch = branch.next.get(path.charCodeAt(at++))) {
        for (const item of branch.items) found.push(item);
      }
    }
    return found;
  }

  #branchOf(piece: string): Branch<T> {
    let branch = this.#root;
    for (let at = 0; at < piece.length; at++) {
      const next = branch.next.get(piece.charCodeAt(at)) ?? { items: [], next: new Map() };
      branch.next.set(piece.charCodeAt(at), next);
      branch = next;
    }
    return branch;
  }
}
