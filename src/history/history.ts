import type { Remote } from '../git/head.js';
import type { Checkout } from '../git/run.js';
import type { VersionScheme } from '../version/scheme.js';
import type { Repositories } from './repositories.js';

/** Where releases are recorded: the registry holds builds, claims and versions, and git a tag for each version. */
export interface History<Scheme extends VersionScheme = VersionScheme> {
  repositories: Repositories;
  clone: Clone;
  scheme: Scheme;
  /** Is told where a record cannot be read or written, and the run goes on. */
  warn: (message: string) => void;
  /** Is told why the release may be wrong. That is a warning too, unless the run is strict. */
  doubt: (message: string) => void;
  /** Fails where a strict run has been told any doubt. */
  refuseDoubts: () => void;
}

/** The git repository that a run works in. */
export interface Clone {
  checkout: Checkout;
  /** `HEAD`. */
  commit: string;
  /** Asks git when first called: a run with nothing to do has no use for it. */
  remote: () => Promise<Remote | undefined>;
  /** Who makes the git tag, where that is not git's own identity. */
  tagger: { name?: string; email?: string };
}
