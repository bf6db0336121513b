import { fixedScheme } from './fixed-scheme.js';
import { gitTagScheme, type TaggedCommit } from './git-tag-scheme.js';
import { packageScheme } from './package-scheme.js';
import type { GivenScheme, VersionedProject } from './scheme.js';

export interface SchemeOptions {
  as?: string;
  versioning?: 'calendar' | 'git-tag' | 'package' | 'none';
  gitTag?: { format?: string };
}

/** Where a team keeps its versions. */
export interface VersionSources {
  head: TaggedCommit;
  projects: readonly VersionedProject[];
  lernaVersion: unknown;
}

/** The scheme that some options ask for; nothing for calendar versions. */
export function givenScheme(
  { as, versioning = 'calendar', gitTag }: SchemeOptions,
  sources: VersionSources,
): GivenScheme | undefined {
  if (as !== undefined) return fixedScheme(as);
  switch (versioning) {
    case 'calendar':
      return undefined;
    case 'git-tag':
      return gitTagScheme(sources.head, sources.projects, gitTag?.format ?? '{version}');
    case 'package':
      return packageScheme(sources.lernaVersion);
    case 'none':
      return fixedScheme(undefined);
  }
}
