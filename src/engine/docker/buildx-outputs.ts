import { takeFlag } from '../../config/engine-args.js';
import { flags, localNames } from '../arguments.js';
import type { BuildRequest } from '../builder.js';

/** Attributes that say where an image goes, which is not the user's to say. */
const DESTINATION = /^"?(type|name|push|push-by-digest|name-canonical|store)=/i;
const NO_DIGEST = `sha256:${'0'.repeat(64)}`;

/** What `engineArgs` says about a build's results. */
export interface UserOutputs {
  /** Those of the outputs that are the image, such as `compression=zstd`. */
  attributes: string[];
  /** The other outputs, such as a folder. */
  others: string[];
  tags: string[];
  /** Whether those tags are to be pushed. */
  push: boolean;
  load: boolean;
  metadataFile: string | undefined;
  /** The arguments that are about something else. */
  rest: string[];
}

export interface Destination {
  /** The daemon's own BuildKit builds into its store. Any other has to push the image or load it. */
  inDaemon: boolean;
  nodes: number;
  insecure: boolean;
}

/** Two outputs of one image would give it two digests, or push it before it is checked, so they have to become one. */
export function userOutputs(engineArgs: readonly string[]): UserOutputs {
  const outputs = takeFlag(engineArgs, 'output', 'o');
  const tags = takeFlag(outputs.rest, 'tag', 't');
  const metadata = takeFlag(tags.rest, 'metadata-file');
  const fields = outputs.values.filter(isImage).flatMap(fieldsOf);
  const has = (words: string[], pattern: RegExp): boolean => words.some((word) => pattern.test(word));
  return {
    attributes: fields.filter((field) => !DESTINATION.test(field)),
    others: outputs.values.filter((output) => !isImage(output)),
    tags: tags.values,
    push: has(metadata.rest, /^--push(=true)?$/) || has(fields, /^(push=true|type=registry)$/i),
    load: has(metadata.rest, /^--load(=true)?$/) || has(fields, /^type=docker$/i),
    metadataFile: metadata.values.at(-1),
    rest: metadata.rest.filter((word) => !/^--(push|load)(=|$)/.test(word)),
  };
}

/** The flags that say where a build's results go. None of them puts the image's tag into the registry. */
export function outputFlags(
  request: BuildRequest,
  user: UserOutputs,
  { inDaemon, nodes, insecure }: Destination,
): string[] {
  // The image comes last, so that the digest which buildx reports is its own.
  const output = (others: string[], ...fields: string[]): string[] =>
    flags('output', [...others, [...fields, ...user.attributes].join(',')]);
  if (inDaemon || !request.push) {
    const push = inDaemon && request.push && user.push && user.tags.length > 0 ? ['push=true'] : [];
    return [
      ...flags('tag', [...localNames(request), ...user.tags]),
      ...output(user.others, inDaemon ? 'type=image' : 'type=docker', ...push),
    ];
  }
  const { name } = request.repository;
  const others = [...user.others, ...(user.load ? ['type=docker'] : [])];
  const pushed = ['type=image', 'push=true', ...(insecure ? ['registry.insecure=true'] : [])];
  if (nodes <= 1 && user.tags.length === 0)
    return output(others, ...pushed, `name=${name}`, 'push-by-digest=true');
  // push-by-digest cannot go with tags, and with it buildx tags the index of several nodes' images `latest`. A name with
  // a digest is pushed by digest too: BuildKit and buildx put the right one in its place.
  return [...flags('tag', [`${name}@${NO_DIGEST}`, ...user.tags]), ...output(others, ...pushed)];
}

function isImage(output: string): boolean {
  const fields = fieldsOf(output);
  return (
    fields.some((field) => /^type=(image|registry|docker)$/i.test(field)) &&
    !fields.some((field) => /^"?dest=/i.test(field))
  );
}

/** An output is a line of CSV. */
function fieldsOf(output: string): string[] {
  return output.match(/(?:"[^"]*"|[^,"])+/g) ?? [];
}
