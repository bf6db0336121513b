import { Failure } from '../../errors/failure.js';
import { inOrder } from '../../errors/in-order.js';
import { platformTag } from '../../history/builds.js';
import type { Repositories } from '../../history/repositories.js';
import type { Image } from '../../images/image.js';
import { platformsOf } from '../plan/platforms.js';

/** A build whose platforms were built apart. `tag` is the build's own. */
export interface SplitBuild {
  image: Image;
  tag: string;
}

/** Joins the platforms of some builds, each into an index under its tag, and gives the digests. Writes none while any lacks one. */
export async function joinPlatforms(
  builds: readonly SplitBuild[],
  repositories: Repositories,
): Promise<string[]> {
  const shares = await inOrder(builds.map((build) => readShares(build, repositories)));
  const missing = shares.flatMap((each) => each.missing);
  if (missing.length > 0) {
    throw new Failure(
      `Cannot finalize while platforms are missing from the registry: ${missing.join(', ')}. Build them from this same ` +
        'commit first, with --only-platform.',
    );
  }
  return inOrder(
    builds.map(async ({ image: { name }, tag }, at) => {
      const existing = await repositories.digest(name, tag);
      if (existing !== undefined) return existing;
      const digest = await repositories.join(name, shares[at]?.digests ?? []);
      await repositories.tag(name, digest, tag);
      return digest;
    }),
  );
}

async function readShares(
  { image, tag }: SplitBuild,
  repositories: Repositories,
): Promise<{ digests: string[]; missing: string[] }> {
  const { name } = image;
  const read = async (platform: string): Promise<string | undefined> => {
    const digest = await repositories.digest(name, platformTag(tag, platform));
    const built = digest === undefined ? undefined : await repositories.platforms(name, digest);
    if (!built || built.some((each) => `${platform}/`.startsWith(`${each}/`))) return digest;
    throw new Failure(
      `Cannot finalize ${name}: its build for ${platform} came out for ${built.join(', ')}. Build it again with --force.`,
    );
  };
  const platforms = platformsOf(image).sort();
  const digests = await inOrder(platforms.map(read));
  return {
    digests: digests.filter((digest) => digest !== undefined),
    missing: platforms.flatMap((platform, at) =>
      digests[at] === undefined ? `${name} for ${platform}` : [],
    ),
  };
}
