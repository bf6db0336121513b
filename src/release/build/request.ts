import { join } from 'node:path';
import { type Settings, trustedPrefixes } from '../../config/settings.js';
import { pinImages } from '../../dockerfile/pin.js';
import type { BuildRequest } from '../../engine/builder.js';
import { mapValues } from '../../files/values.js';
import type { Inputs } from '../../fingerprint/inputs.js';
import { PARTS_LABEL } from '../../fingerprint/parts.js';
import { withKept } from '../../focus/steps.js';
import { webAddress } from '../../git/head.js';
import { platformTag } from '../../history/builds.js';
import type { History } from '../../history/history.js';
import { WITHHELD } from '../../history/tag-reader.js';
import type { ConfiguredWorkspace } from '../../images/configured-workspace.js';
import { findByName, IMAGE_CONTEXT } from '../../images/image.js';
import { expandSha } from '../../images/options/placeholders.js';
import type { PlannedImage } from '../plan/plan.js';
import type { ImageResult } from '../result.js';
import { serviceContextOf } from '../service/index.js';
import type { BaseReading } from '../service/libc.js';

export type BuildSettings = Pick<Settings, 'push' | 'force' | 'prefix' | 'baseline' | 'parallel'>;

interface RequestSources {
  bases: BaseReading;
  workspace: ConfiguredWorkspace;
  history: Pick<History, 'clone' | 'repositories'>;
  settings: BuildSettings;
}

/** Puts together what a builder needs to build a planned image. `built` holds its parents, as built or as planned. */
export async function buildRequest(
  planned: PlannedImage,
  inputs: Inputs,
  built: readonly ImageResult[],
  { workspace, history, settings, bases: reading }: RequestSources,
): Promise<BuildRequest> {
  const { image, omit } = inputs;
  const { commit } = history.clone;
  const remote = await history.clone.remote();
  const { name, root, text, analysis, context, options, parents } = image;
  const bases = Object.entries(planned.bases);
  const pins = new Map(
    bases.flatMap(([reference, { pinned }]) => (pinned ? [[reference, pinned] as const] : [])),
  );
  const localImages = bases.flatMap(([reference, { isLocal }]) => (isLocal ? reference : []));
  for (const [reference, parentName] of parents) {
    const parent = findByName(built, parentName);
    if (!parent) continue;
    pins.set(
      reference,
      parent.repository + (parent.digest === null ? `:${parent.tag}` : `@${parent.digest}`),
    );
    if (parent.digest === null && !settings.push) localImages.push(parentName);
  }
  const pinContext = (value: string): string => {
    const pinned = value.startsWith(IMAGE_CONTEXT) ? pins.get(value.slice(IMAGE_CONTEXT.length)) : undefined;
    return pinned === undefined ? value : IMAGE_CONTEXT + pinned;
  };
  const withCommit = (value: string): string => expandSha(value, commit, planned.dirty);
  const source = remote && webAddress(remote.url);
  const listed = await serviceContextOf(workspace, inputs, reading);
  const newest = (planned.newest.own ?? planned.newest.baseline)?.digest;
  const repository = history.repositories.find(name);
  return {
    name,
    repository: repository ?? { name: planned.repository, host: 'localhost', path: planned.repository },
    tag: planned.tag,
    push: settings.push,
    dockerfile: {
      text: await withCountedFiles(pinImages(text, analysis.images, pins), inputs),
      features: [...analysis.features],
      binds: [...analysis.binds],
      stages: analysis.stages,
      targetEnd: analysis.targetEnd,
    },
    context: {
      directory: join(root, context.folder),
      ignore: context.ignore,
      omit,
      ...(listed && { entries: listed.entries }),
    },
    localImages,
    buildArgs: mapValues(options.buildArgs ?? {}, withCommit),
    labels: {
      ...(source && { 'org.opencontainers.image.source': source }),
      'org.opencontainers.image.revision': withCommit('{sha}'),
      'org.opencontainers.image.created': new Date().toISOString(),
      ...mapValues(options.labels ?? {}, withCommit),
      [PARTS_LABEL]: JSON.stringify(planned.parts),
    },
    options: {
      ...options,
      ...(planned.platform !== undefined && { platforms: [planned.platform] }),
      buildContexts: options.buildContexts && mapValues(options.buildContexts, pinContext),
    },
    env: ownVariables(image.env, history.clone.checkout.env),
    fresh: settings.force,
    previous: newest === WITHHELD ? undefined : newest,
    // Runners that shared a cache would evict each other.
    cacheScopes: (repository ? trustedPrefixes(settings) : []).map((prefix) =>
      planned.platform === undefined ? prefix : platformTag(prefix, planned.platform),
    ),
  };
}

/** The script of generated Dockerfiles has no git, so it is told what counts though a .gitignore matches it. */
async function withCountedFiles(text: string, inputs: Inputs): Promise<string> {
  if (!inputs.generated?.script.isMarked) return text;
  const { ignoredAround } = await import('../../files/gitignore.js');
  return withKept(text, ignoredAround(inputs.image.root, inputs.details().files.keys()));
}

/** How an image's environment differs from the run's, which says where the engine is. */
function ownVariables(own: NodeJS.ProcessEnv, run: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const names = own === run ? [] : Object.keys({ ...own, ...run });
  const differing = names.filter(
    (name) => own[name] !== run[name] && !/^DOCKER_(?:HOST|CONTEXT|CONFIG)$/.test(name),
  );
  return Object.fromEntries(differing.map((name) => [name, own[name]]));
}
