import { CONFIG_FILE, configuredOptions } from '../../config/config-file.js';
import type { Options } from '../../config/options.js';
import { withVariables } from '../../config/placeholders.js';
import { pluginOptions } from '../../config/plugin-entry.js';
import { optionTest } from '../../files/globs.js';
import { tryGit } from '../../git/run.js';
import { discoverImages } from '../../images/discover.js';
import type { FoundImage } from '../../images/image.js';
import { exceptedDockerfiles } from '../../images/patterns.js';
import type { Settled } from './images/infer-images.js';
import type { Repository } from './repository.js';

/** What the user, or an earlier `init`, has decided. */
export interface Decided extends Settled {
  options: Options;
  /** No `init` has written lerna-docker.json yet, going by its `$schema`. */
  isFirst: boolean;
  /** Why the user does not want a Dockerfile released, if so. */
  whyUnwanted(dockerfile: string): string | undefined;
}

export async function readDecided({
  root,
  projects,
  configJson,
  nxJson,
  checkout,
}: Repository): Promise<Decided> {
  const options = configuredOptions(configJson, pluginOptions(nxJson));
  const found: readonly FoundImage[] = discoverImages(
    root,
    projects,
    withVariables(options, checkout.env, false),
  ).images;
  const isConfigured = configJson !== undefined || Object.keys(options).length > 0;
  const isIgnored = optionTest(options.ignoreFiles);
  const past = configJson
    ? (await tryGit(checkout, ['log', '--patch', '--format=', '--', CONFIG_FILE])).stdout
    : '';
  return {
    options,
    kept: isConfigured ? found : [],
    byDefault: isConfigured ? [] : found,
    isFirst: configJson?.$schema === undefined,
    whyUnwanted(dockerfile) {
      if (exceptedDockerfiles(options)(dockerfile)) return 'dockerfiles excepts it';
      if (isIgnored(dockerfile)) return 'ignoreFiles lists it';
      return past.includes(JSON.stringify(dockerfile))
        ? `its entry was taken out of ${CONFIG_FILE}`
        : undefined;
    },
  };
}
