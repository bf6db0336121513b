import { join } from 'node:path';
import { trustedPrefixes } from '../config/settings.js';
import { pinImages } from '../dockerfile/pin.js';
import type { BuildRequest } from '../engine/engine.js';
import { PARTS_LABEL } from '../fingerprint/parts.js';
import { webAddress } from '../git/head.js';
import { IMAGE_CONTEXT } from '../images/blueprint.js';
import { expandSha } from './further-tags.js';
import type { ImageResult } from './result.js';
import type { Session } from './session.js';
import type { Surveyed } from './survey.js';

/** Puts together what the engine needs to build a planned image. `built` holds its parents, as built or as planned. */
export function buildRequest(
  session: Session,
  { inputs, bases, parts }: Surveyed,
  planned: ImageResult,
  built: readonly ImageResult[],
): BuildRequest {
  const { settings, commit, remote, checkout } = session;
  const { name, text, recipe, context, options, parents } = inputs.image;
  const pins = new Map(
    [...bases].flatMap(([reference, { pinned }]) => (pinned ? [[reference, pinned] as const] : [])),
  );
  const localImages = [...bases].flatMap(([reference, { isLocal }]) => (isLocal ? reference : []));
  for (const [reference, parentName] of parents) {
    const parent = built.find((image) => image.name === parentName);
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
  const withCommit = (value: string): string => expandSha(value, commit);
  const source = remote && webAddress(remote.url);
  return {
    name,
    repository: session.repositories.get(name) ?? {
      name: planned.repository,
      host: 'localhost',
      path: planned.repository,
    },
    tag: planned.tag,
    push: settings.push,
    dockerfile: {
      text: pinImages(text, recipe.images, pins),
      features: [...recipe.features],
      stages: recipe.stages,
      targetEnd: recipe.targetEnd,
    },
    context: { directory: join(checkout.root, context.folder), ignore: context.ignore, omit: inputs.omit },
    localImages,
    buildArgs: mapValues(options.buildArgs, withCommit),
    labels: {
      ...(source && { 'org.opencontainers.image.source': source }),
      'org.opencontainers.image.revision': commit,
      'org.opencontainers.image.created': new Date().toISOString(),
      ...mapValues(options.labels, withCommit),
      [PARTS_LABEL]: JSON.stringify(parts),
    },
    options: {
      ...options,
      buildContexts: options.buildContexts && mapValues(options.buildContexts, pinContext),
    },
    fresh: settings.force,
    cacheScopes: session.repositories.has(name) ? trustedPrefixes(settings) : [],
  };
}

function mapValues(
  record: Record<string, string> | undefined,
  change: (value: string) => string,
): Record<string, string> {
  return Object.fromEntries(Object.entries(record ?? {}).map(([key, value]) => [key, change(value)]));
}
