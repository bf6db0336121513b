import { baseName, parentOf } from '../../../files/paths.js';
import { nameInDockerfile } from '../../../images/dockerfile-names.js';
import { shortNames } from '../../../workspace/manifests.js';
import { nameIn, type Origin, ORIGINS } from '../builds/declared-build.js';
import { withoutRole } from './targets.js';
import type { InferredImage } from './variant.js';

type Unnamed = Omit<InferredImage, 'name'>;

/** Folders that say nothing of the image in them. */
const PLAIN_FOLDER =
  /^\.?(?:docker|dockerfiles?|containers?|images?|build|deploy|deployments?|infra|ops|prod|production|apps|packages|services)$/i;

const FOR_PREVIEWS = /(?:^|[-_])(?:staging|preview|nightly|canary|dev|test)(?:$|[-_])/;

/** What naming an image takes from the workspace. */
export interface Naming {
  /** For an image that nothing else names. */
  workspace: string;
  taken: readonly string[];
  /** The name that an image has already, by the default pattern. */
  keptFor(image: Unnamed): string | undefined;
  isBarred(name: string, image: Unnamed): boolean;
}

/** Gives each image the best name that no other has as good a claim to. */
export function nameImages(images: readonly Unnamed[], naming: Naming): InferredImage[] {
  const claims = images.map((image) => {
    const kept = naming.keptFor(image);
    const names = [...new Set(candidatesFor(image, naming.workspace).map(asRepositoryName))];
    const free = names.filter(
      (name) => name !== '' && !naming.taken.includes(name) && !naming.isBarred(name, image),
    );
    return {
      image,
      names: kept === undefined ? free : [kept],
      strength: kept === undefined ? strengthOf(image) : -1,
      last: names.at(-1) ?? 'image',
    };
  });
  for (let isSettled = false; !isSettled;) {
    const yielding = claims.filter((claim) =>
      claims.some(
        (other) =>
          other !== claim &&
          claim.names.length > 0 &&
          other.names[0]?.toLowerCase() === claim.names[0]?.toLowerCase() &&
          other.strength <= claim.strength,
      ),
    );
    for (const { names } of yielding) names.shift();
    isSettled = yielding.length === 0;
  }
  const used = new Set([...naming.taken, ...claims.flatMap(({ names }) => names[0] ?? [])]);
  return claims.map(({ image, names: [best], last }) => {
    let name = best;
    for (let count = 1; name === undefined; count++)
      if (!used.has(`${last}-${count}`)) name = `${last}-${count}`;
    used.add(name);
    return { ...image, name };
  });
}

/** The lower, the stronger. */
function strengthOf({ builds: [build], file, project, label }: Unnamed): number {
  const origin = ORIGINS.indexOf(build?.origin ?? 'development');
  const isFurther = nameInDockerfile(file.path) !== '' || parentOf(file.path) !== project?.root;
  return origin * 3 + Number(isFurther) + Number(label !== undefined);
}

/** What the repository calls the image comes first, and then ever more of its path. */
function candidatesFor(image: Unnamed, workspace: string): string[] {
  const { file, label, project } = image;
  const written = nameInDockerfile(file.path) ?? baseName(file.path);
  const folders = parentOf(file.path)
    .split('/')
    .filter((name) => name !== '' && !PLAIN_FOLDER.test(name));
  const short = project && shortNames(project)[0];
  const isInProject = project !== undefined && folders.at(-1) === baseName(project.root);
  const home = (isInProject ? short : folders.at(-1)) ?? short ?? workspace;
  const longer = [...new Set([home, withoutRole(written) || written, label])].filter(Boolean).join('-');
  const ofFile = withoutRole(written) || (written === 'base' ? written : home);
  const own = label === undefined ? ofFile : withoutRole(label) === '' ? longer : label;
  const paths = folders.map((_, at) => [...folders.slice(-at - 2, -1), longer].join('-'));

  const [declared, ...others] = declaredNames(image, own);
  // Images that share a repository, and differ by their tags, each need one now.
  const shared =
    declared !== undefined && label !== undefined && label !== short ? [`${declared}-${label}`] : [];
  return [declared ?? own, ...shared, ...others, own, longer, ...paths, `${workspace}-${longer}`];
}

/** The repositories that an image's builds tag, and then the names of their services and targets. */
function declaredNames({ builds }: Unnamed, own: string): string[] {
  const ranked = (names: string[]): string[] => {
    const worth = (name: string): number =>
      (FOR_PREVIEWS.test(name) ? 0 : 2 * names.filter((each) => each === name).length) + Number(name === own);
    return names.toSorted((a, b) => worth(b) - worth(a));
  };
  const taggedBy = (origin: Origin): string[] =>
    builds
      .flatMap((build) => (build.origin === origin ? build.references : []))
      // A build that is not pushed is often tagged with any word.
      .flatMap((reference) =>
        origin !== 'check' || reference.includes('/') ? (nameIn(reference) ?? []) : [],
      );
  return [
    ...ORIGINS.flatMap((origin) => ranked(taggedBy(origin))),
    ...ranked(builds.flatMap(({ name }) => (name === undefined || name === 'default' ? [] : name))),
  ];
}

function asRepositoryName(name: string): string {
  return name
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, (gap) => (/^(?:[._]|__|-+)$/.test(gap) ? gap : '-'))
    .replace(/^[^a-z\d]+|[^a-z\d]+$/g, '');
}
