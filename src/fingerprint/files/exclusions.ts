import picomatch from 'picomatch';
import { type JsonObject, objectOf, stringsOf } from '../../files/json.js';
import type { Project } from '../../workspace/project.js';
import type { Workspace } from '../../workspace/workspace.js';
import { remembered } from '../hash.js';

export type PathTest = (path: string) => boolean;

export function globTest(globs: string[]): PathTest {
  if (globs.length === 0) return () => false;
  const test = picomatch(globs, { dot: true });
  return (path) => path !== '' && test(path);
}

/** Gives a test for the files that `ignoreChanges` and the exclusions of Nx's `production` input take out. */
export function changeIgnorer({ lernaJson, nxJson, projects }: Workspace): PathTest {
  const ignored = lernaIgnorer(lernaJson);
  const shared = objectOf(nxJson?.namedInputs);
  const sharedTest = productionIgnorer(shared);
  const tests = new Map<Project, ReturnType<typeof productionIgnorer>>();
  // Most workspaces exclude nothing, and this is asked of every file.
  if (!shared.production && projects.all.every(({ namedInputs }) => !namedInputs)) return ignored;
  return (path) => {
    if (ignored(path)) return true;
    const owner = projects.ownerOf(path) ?? projects.at('');
    if (!owner?.namedInputs) return sharedTest(path, owner);
    return remembered(tests, owner, () => productionIgnorer({ ...shared, ...owner.namedInputs }))(
      path,
      owner,
    );
  };
}

function lernaIgnorer(lernaJson: JsonObject | undefined): PathTest {
  const { publish, version } = objectOf(lernaJson?.command);
  const globs = [lernaJson, publish, version].flatMap((section) =>
    stringsOf(objectOf(section).ignoreChanges),
  );
  // Lerna matches a pattern with no slash against a file's own name.
  const anywhere = (glob: string): string => (glob.includes('/') ? glob : `**/${glob}`);
  const ignored = globTest(globs.filter((glob) => /^[^!]/.test(glob)).map(anywhere));
  const kept = globTest(globs.filter((glob) => /^!./.test(glob)).map((glob) => anywhere(glob.slice(1))));
  return (path) => ignored(path) && !kept(path);
}

function productionIgnorer(namedInputs: JsonObject): (path: string, owner: Project | undefined) => boolean {
  const names = new Set(['production']);
  const filesets: string[] = [];
  for (const name of names) {
    const inputs = namedInputs[name];
    for (const input of Array.isArray(inputs) ? (inputs as unknown[]) : []) {
      const text = typeof input === 'string' ? input : objectOf(input).fileset;
      if (typeof text !== 'string') continue;
      if (Object.hasOwn(namedInputs, text)) names.add(text);
      else filesets.push(text);
    }
  }
  const below = (start: string): PathTest =>
    globTest(
      filesets
        .filter((text) => text.startsWith(start) && text !== start)
        .map((text) => text.slice(start.length)),
    );
  const inProject = below('!{projectRoot}/');
  const inWorkspace = below('!{workspaceRoot}/');
  return (path, owner) =>
    inWorkspace(path) ||
    (owner !== undefined && inProject(owner.root === '' ? path : path.slice(owner.root.length + 1)));
}

const CI_AND_EDITOR_FOLDERS = new Set([
  '.azure-pipelines',
  '.buildkite',
  '.circleci',
  '.devcontainer',
  '.fleet',
  '.forgejo',
  '.gitea',
  '.github',
  '.gitlab',
  '.gitlab-ci.yml',
  '.idea',
  '.vscode',
  '.woodpecker',
  '.zed',
]);

/** Root files that a `COPY . .` takes along, and that no image is about. */
export function isIncidental(path: string): boolean {
  const [first = ''] = path.split('/', 1);
  return CI_AND_EDITOR_FOLDERS.has(first) || (first === path && /\.md$/i.test(path));
}
