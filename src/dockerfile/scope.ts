import type { Instruction } from './instructions.js';
import { expandWord, NotUnderstood, splitWords } from './words.js';

type Value = string | undefined | NotUnderstood;

/** The variables in force at some point of a Dockerfile. */
export class Scope {
  readonly #escape: string;
  readonly #values: Map<string, Value>;
  readonly #fromEnv: Set<string>;
  /** Whether an outside image may have set variables that the Dockerfile does not show. */
  readonly #open: boolean;

  constructor(escape: string, open: boolean, parent?: Scope) {
    this.#escape = escape;
    this.#open = open;
    this.#values = new Map(parent ? parent.#values : []);
    this.#fromEnv = new Set(parent ? parent.#fromEnv : []);
  }

  /** The scope of a stage that is `FROM` this one's. */
  derive(): Scope {
    return new Scope(this.#escape, this.#open, this);
  }

  set(name: string, value: string): void {
    this.#values.set(name, value);
  }

  expand(word: string): string {
    return expandWord(word, this.#escape, (name) => {
      if (this.#open && !this.#values.has(name))
        throw new NotUnderstood(`$${name} may come from the base image`);
      const value = this.#values.get(name);
      if (value instanceof NotUnderstood) throw value;
      return value;
    });
  }

  /** Applies an `ARG`, and gives the names that it declares. */
  declare({ rest }: Instruction, given: Readonly<Record<string, string>>, global?: Scope): string[] {
    return this.#pairs(rest).map(([name, written]) => {
      const inherited = (global && global.#values.get(name)) ?? this.#values.get(name);
      const value = Object.hasOwn(given, name)
        ? given[name]
        : written === undefined
          ? inherited
          : this.#try(written);
      // Docker's builders disagree on whether an ARG overrides an earlier ENV.
      const disputed = this.#fromEnv.has(name) && value !== this.#values.get(name);
      this.#values.set(name, disputed ? new NotUnderstood(`$${name} is both an ENV and an ARG`) : value);
      return name;
    });
  }

  /** Applies an `ENV`. All its values are expanded before any is set. */
  assign({ rest }: Instruction): void {
    const [, key, text] = /^([^\s=]+)\s+(.*)$/s.exec(rest) ?? [];
    const pairs: [string, string | undefined][] = key === undefined ? this.#pairs(rest) : [[key, text]];
    for (const [name, value] of pairs.map(([name, written]) => [name, this.#try(written ?? '')] as const)) {
      this.#values.set(name, value);
      this.#fromEnv.add(name);
    }
  }

  #pairs(text: string): [name: string, written: string | undefined][] {
    return splitWords(text, this.#escape).map((word) => {
      const [, name = '', written] = /^([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
      return [name.replace(/["']/g, ''), written];
    });
  }

  /** A value that cannot be known matters only once a path or an image's name uses it. */
  #try(word: string): Value {
    try {
      return this.expand(word);
    } catch (error) {
      if (error instanceof NotUnderstood) return error;
      throw error;
    }
  }
}

/** The arguments that BuildKit and Buildah define for a platform such as `linux/arm/v7`. */
export function platformArguments(role: 'TARGET' | 'BUILD', platform: string): Record<string, string> {
  const [os = '', arch = '', variant = ''] = platform.split('/');
  return {
    [`${role}PLATFORM`]: platform,
    [`${role}OS`]: os,
    [`${role}ARCH`]: arch,
    [`${role}VARIANT`]: variant,
  };
}

export const NATIVE_PLATFORM = `linux/${process.arch === 'x64' ? 'amd64' : process.arch}`;
