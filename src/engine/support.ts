import { isOn } from '../config/engine-variables.js';
import type { Unsupported } from './backend.js';
import type { BuildOptions } from './builder.js';

export const USE_BUILDX = 'Use Docker with buildx (https://docs.docker.com/go/buildx/).';

/** The options that some engine lacks. */
export type EngineOption =
  'platforms' | 'secrets' | 'ssh' | 'buildContexts' | 'provenance' | 'sbom' | 'builder';

/** The flags that a command's `--help` lists. */
export function flagsIn(help: string): Set<string> {
  return new Set(Array.from(help.matchAll(/^\s+(?:-\w, )?--([\w-]+)/gm), ([, name = '']) => name));
}

/** Lists each option that is in use and not among `abilities`. */
export function unsupportedOptions(
  options: BuildOptions,
  abilities: Partial<Record<EngineOption, boolean>>,
  remedy: string,
): Unsupported[] {
  const used: Record<EngineOption, boolean> = {
    platforms: hasSeveralPlatforms(options),
    secrets: Boolean(options.secrets?.length),
    ssh: Boolean(options.ssh?.length),
    buildContexts: Object.keys(options.buildContexts ?? {}).length > 0,
    provenance: isOn(options.provenance),
    sbom: isOn(options.sbom),
    builder: Boolean(options.builder),
  };
  return (Object.keys(used) as EngineOption[])
    .filter((ability) => used[ability] && !abilities[ability])
    .map((ability) => ({
      what: ability === 'platforms' ? 'several "platforms"' : `the option "${ability}"`,
      remedy,
    }));
}

export function hasSeveralPlatforms({ platforms = [] }: BuildOptions): boolean {
  return platforms.join().includes(',');
}

/** Compares major and minor numbers. A version that cannot be read, such as `v0.0.0+unknown`, counts as new. */
export function isOlder(version: string | undefined, than: string): boolean {
  const [, major, minor] = /(\d+)\.(\d+)/.exec(version ?? '') ?? [];
  if (major === '0' && minor === '0') return false;
  const [leastMajor = 0, leastMinor = 0] = than.split('.').map(Number);
  return (Number(major) - leastMajor || Number(minor) - leastMinor) < 0;
}
