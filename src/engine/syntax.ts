import { directive } from '../files/directive.js';
import type { Unsupported } from './backend.js';
import type { BuildRequest } from './builder.js';
import { isOlder, USE_BUILDX } from './support.js';

/** The first versions that know each piece of syntax. BuildKit itself refuses a flag that is not listed here. */
const SINCE: Record<string, { buildkit: string; buildah?: string }> = {
  heredoc: { buildkit: '0.10', buildah: '1.33' },
  '--mount': { buildkit: '0.8', buildah: '1.24' },
  '--network': { buildkit: '0.9', buildah: '1.30' },
  '--security': { buildkit: '0.26' },
  '--chmod': { buildkit: '0.8', buildah: '1.20' },
  '--link': { buildkit: '0.10', buildah: '1.41' },
  '--checksum': { buildkit: '0.12', buildah: '1.33' },
  '--keep-git-dir': { buildkit: '0.12' },
  '--unpack': { buildkit: '0.23' },
  '--exclude': { buildkit: '0.25', buildah: '1.38' },
  '--parents': { buildkit: '0.26', buildah: '1.40' },
};

export function unsupportedByBuildKit(request: BuildRequest, version: string | undefined): Unsupported[] {
  // The frontend that these name is the judge of what it knows.
  if (directive(request.dockerfile.text, 'syntax') ?? request.buildArgs.BUILDKIT_SYNTAX) return [];
  return unsupportedSyntax(request, (feature) =>
    isOlder(version, since(feature)?.buildkit ?? '0.0')
      ? 'Begin the Dockerfile with "# syntax=docker/dockerfile:1", or use a newer BuildKit.'
      : undefined,
  );
}

/** Buildah reads no `# syntax=` line, and passes over some flags that it does not know. */
export function unsupportedByBuildah(request: BuildRequest, version: string | undefined): Unsupported[] {
  return unsupportedSyntax(request, (feature) => {
    const least = since(feature)?.buildah;
    if (least === undefined) return USE_BUILDX;
    return isOlder(version, least)
      ? `${feature} needs Buildah ${least}, or a Podman that includes it.`
      : undefined;
  });
}

export function unsupportedByLegacy(request: BuildRequest, remedy: string): Unsupported[] {
  return unsupportedSyntax(request, () => remedy);
}

function since(feature: string): (typeof SINCE)[string] | undefined {
  return SINCE[feature.replace(/^\w+ /, '')];
}

function unsupportedSyntax(
  request: BuildRequest,
  remedyFor: (feature: string) => string | undefined,
): Unsupported[] {
  return request.dockerfile.features.flatMap((feature) => {
    const remedy = remedyFor(feature);
    return remedy === undefined ? [] : [{ what: `the Dockerfile's ${feature}`, remedy }];
  });
}
