import { isDeepStrictEqual } from 'node:util';
import { readEnvironment } from '../config/environment.js';
import { dollarWarnings } from '../config/placeholders.js';
import { mergeOptions } from '../config/settings.js';
import { Failure } from '../errors/failure.js';
import { redact } from '../errors/secrets.js';
import type { History } from '../history/history.js';
import { type Image, isPublished } from '../images/image.js';
import { OF_VERSION } from '../images/options/placeholders.js';
import type { VersionScheme } from '../version/scheme.js';
import { parseSemantic } from '../version/semantic.js';
import type { Observer } from './result.js';

/** What a strict run fails with. */
export class DoubtfulRelease extends Failure {}

/** Keeps a run's warnings, each once. A strict run keeps its doubts apart, to fail with all of them at once. */
export function collectWarnings(
  strict: boolean,
  observer: Observer,
): Pick<History, 'warn' | 'doubt' | 'refuseDoubts'> & { warnings: string[] } {
  const warnings: string[] = [];
  const doubts = new Set<string>();
  const warn = (message: string): void => {
    const safe = redact(message);
    if (warnings.includes(safe)) return;
    warnings.push(safe);
    observer.warning?.(safe);
  };
  return {
    warnings,
    warn,
    doubt: strict ? (message) => void doubts.add(redact(message)) : warn,
    refuseDoubts() {
      if (doubts.size === 0) return;
      throw new DoubtfulRelease(
        ['No version is made, because the run is strict and the release may be wrong:', ...doubts].join('\n'),
      );
    },
  };
}

/** What an image's options ask for that will not come of them. */
export function optionWarnings(image: Image, scheme: VersionScheme): string[] {
  const { name, layers, options, env, version } = image;
  // The value of a variable has been through a shell already.
  const variables = readEnvironment(env).options;
  const written = layers.filter((layer) => !isDeepStrictEqual(layer, variables));
  const lacksVersion =
    scheme.kind === 'given' && scheme.whenTaken === 'keep' && version === undefined && isPublished(image);
  const early = Object.entries({ ...options.buildArgs, ...options.labels }).filter(([, value]) =>
    OF_VERSION.test(value),
  );
  return [
    ...early.map(
      ([key]) =>
        `{version} in ${key} stays as it is: a calendar version is chosen after the build, and one image can come to carry ` +
        'several. Use {sha}, or give the version with --as or "versioning".',
    ),
    ...(version !== undefined && !parseSemantic(version) && options.tags?.length
      ? [
          `${version} is no SemVer version, so it has no order: it takes every moving tag, and has no {major} or {minor}.`,
        ]
      : []),
    ...dollarWarnings({ ...mergeOptions(written), images: undefined }, env),
    ...(lacksVersion
      ? [`${name} has no package.json with a version, so it gets only its further tags.`]
      : []),
  ];
}
