import { resolve } from 'node:path';
import { readText } from '../files/text.js';
import { takeFlag } from './engine-args.js';
import type { ImageOptions } from './options.js';

const SOURCE_POLICY = 'EXPERIMENTAL_BUILDKIT_SOURCE_POLICY';

/**
 * Turns the variables that an engine would take for defaults into the options that they stand for. They then count as
 * those do, and hold on every engine.
 */
export function withEngineDefaults(options: ImageOptions, env: NodeJS.ProcessEnv): ImageOptions {
  const { platforms = [], engineArgs = [], buildArgs } = options;
  const { DOCKER_DEFAULT_PLATFORM = '', SOURCE_DATE_EPOCH } = env;
  const defaults = DOCKER_DEFAULT_PLATFORM.split(/[\s,]+/).filter(Boolean);
  const hasPlatform = platforms.length > 0 || takeFlag(engineArgs, 'platform').values.length > 0;
  return {
    ...options,
    ...(!hasPlatform && defaults.length > 0 && { platforms: defaults }),
    ...(SOURCE_DATE_EPOCH && { buildArgs: { SOURCE_DATE_EPOCH, ...buildArgs } }),
  };
}

/** Whether `provenance` or `sbom` asks for an attestation. */
export function isOn(attestation: boolean | string | undefined): boolean {
  return Boolean(attestation) && !/^(0|f|false)$|(^|,)disabled=(1|t|true)(,|$)/i.test(String(attestation));
}

/** The other variables by which the environment shapes an image, with what counts of each. */
export function engineVariables(
  options: ImageOptions,
  env: NodeJS.ProcessEnv,
  root: string,
): Record<string, string> {
  const { engineArgs = [], ignoreArgs = [], provenance, sbom } = options;
  // Given a name alone, these flags take its value from the environment. Podman's --env takes `NAME*` too.
  const handedOn = ['build-arg', 'env']
    .flatMap((flag) => takeFlag(engineArgs, flag).values)
    .filter((word) => !word.includes('='))
    .flatMap((word) =>
      word.endsWith('*') ? Object.keys(env).filter((name) => name.startsWith(word.slice(0, -1))) : word,
    )
    .filter((name) => !ignoreArgs.includes(name));
  const attests = [provenance, sbom].some(isOn);
  const names = [
    'BUILDAH_FORMAT',
    SOURCE_POLICY,
    ...(attests ? ['BUILDX_NO_DEFAULT_OCI_ARTIFACT'] : []),
    ...handedOn,
  ];
  return Object.fromEntries(
    names.sort().flatMap((name) => {
      const value = env[name];
      // An empty argument overrides the Dockerfile's default. To the engine itself, an empty variable is unset.
      if (value === undefined || (value === '' && !handedOn.includes(name))) return [];
      // It names a file of rules, which can put one base image in the place of another.
      return [[name, name === SOURCE_POLICY ? (readText(resolve(root, value)) ?? value) : value]];
    }),
  );
}
