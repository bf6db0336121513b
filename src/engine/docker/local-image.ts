import { createHash } from 'node:crypto';
import { extract } from 'tar-stream';
import { Failure } from '../../errors/failure.js';
import { type JsonObject, objectOf } from '../../files/json.js';
import { MEGABYTE } from '../../files/text.js';
import { imagesIn } from '../../registry/image-config.js';
import { parseReference } from '../../registry/reference.js';
import type { LocalImage } from '../engine.js';
import { ask, EngineFailure, type Program, run } from '../program.js';

/** Followed by a host without its port, it lists the repositories there that an image was pulled from or pushed to. */
const SOURCE = 'containerd.io/distribution.source.';

export async function inspectImage(program: Program, reference: string): Promise<LocalImage | undefined> {
  const result = await ask(program, ['image', 'inspect', '--', reference]);
  if (!result.ok) {
    if (/no such image|image not known/i.test(result.complaint)) return undefined;
    throw new Failure(`Cannot look for ${reference} in ${program.name}: ${result.complaint}`);
  }
  const [found] = JSON.parse(result.stdout) as { Id: string; RepoDigests?: string[] | null }[];
  if (!found) return undefined;
  // Podman, which answers this command too, leaves out the algorithm.
  const image = { id: found.Id.replace(/^(?!\w+:)/, 'sha256:'), repoDigests: found.RepoDigests ?? [] };
  const isInContainerd = image.repoDigests.some((name) => name.endsWith(`@${image.id}`));
  return isInContainerd ? asInClassicStore(program, reference, image) : image;
}

/**
 * The containerd store gives an image the digest of its index for an ID, which its provenance changes on every build, and
 * lists each of its names as a repository that holds it. Only a saved image tells its content and where it has been.
 */
async function asInClassicStore(program: Program, reference: string, image: LocalImage): Promise<LocalImage> {
  const files = await savedDocuments(program, reference);
  // A name with no tag saves every tag of it.
  const root = imagesIn(files.get('index.json') ?? {}).find(({ digest }) => digest === image.id);
  if (!root) return image;
  const configsOf = ({ digest }: JsonObject): string[] => {
    const document = files.get(`blobs/${String(digest).replace(':', '/')}`) ?? {};
    if (document.manifests) return imagesIn(document).flatMap(configsOf);
    // The store need not hold every platform of an index.
    return [String(objectOf(document.config).digest ?? digest)];
  };
  const configs = configsOf(root).sort();
  const hasBeenIn = (name: string): boolean => {
    const { host = '', path = '' } = parseReference(name)?.repository ?? {};
    const paths = objectOf(root.annotations)[SOURCE + host.replace(/:\d+$|[[\]]/g, '')];
    return typeof paths === 'string' && paths.split(',').includes(path);
  };
  return {
    id:
      (configs.length === 1 && configs[0]) ||
      `sha256:${createHash('sha256').update(configs.join()).digest('hex')}`,
    repoDigests: image.repoDigests.filter(hasBeenIn),
  };
}

/** The JSON files in what `docker save` gives, by their paths; none where the image cannot be saved. */
async function savedDocuments(program: Program, reference: string): Promise<Map<string, JsonObject>> {
  const archive = extract();
  const documents = new Map<string, JsonObject>();
  const read = async (): Promise<void> => {
    for await (const entry of archive) {
      const chunks: Buffer[] = [];
      for await (const chunk of entry) if (entry.header.size <= MEGABYTE) chunks.push(chunk as Buffer);
      try {
        documents.set(entry.header.name, objectOf(JSON.parse(Buffer.concat(chunks).toString())));
      } catch {
        // It is a layer.
      }
    }
  };
  const [saving] = await Promise.allSettled([
    run(program, ['save', '--', reference], {
      failure: `Cannot read ${reference}`,
      onLine: () => undefined,
      onOutput: (output) => output.pipe(archive.on('error', () => output.unpipe().resume())),
    }),
    read(),
  ]);
  if (saving.status === 'fulfilled') return documents;
  if (saving.reason instanceof EngineFailure) return new Map();
  throw saving.reason;
}
