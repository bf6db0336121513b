import { objectOf, stringsOf } from '../../files/json.js';
import { baseName, isWithin, joinPath, tidy } from '../../files/paths.js';
import type { Image } from '../../images/image.js';
import { type Builds, leaves, outputFolders } from '../../workspace/builds.js';
import type { Project } from '../../workspace/project.js';
import { NO_OUTPUT, type PossibleOutput } from '../files/build-outputs.js';
import type { FileTree } from '../files/tree.js';

export interface MissingOutput {
  /** The output that the service loads, of the projects that are not built. */
  needed: readonly string[];
  /** The entry files that are not in their project's output, as where a check of types has written that. */
  unwritten: readonly string[];
}

const ENTRY_FIELDS = ['main', 'module', 'bin', 'exports'];
/** Where the frameworks write whose server a service's own code may load, by a package that the project lists. */
const FRAMEWORK_OUTPUTS = {
  '@astrojs/node': ['dist'],
  '@sveltejs/adapter-node': ['build'],
  '@react-router/dev': ['build'],
  '@remix-run/dev': ['build', 'public/build'],
  nuxt: ['.output'],
};

/** The build output that a service context may hold of some projects. It does not look at the disk. */
export function serviceOutputs(image: Image, projects: Iterable<Project>, builds: Builds): PossibleOutput[] {
  return [...projects].flatMap((project) => {
    const { manifest } = project;
    const hasBuild = builds.projects().includes(project);
    const entries = builds.entryFoldersOf(project);
    const published = stringsOf(manifest?.files).filter((glob) => !glob.startsWith('!'));
    const started = project === image.project ? startedPaths(image, project) : [];
    const ofFramework = project === image.project && hasBuild ? frameworkOutputs(project) : [];
    const usual = builds.outputsOf(project);
    const isStarted = (path: string): boolean => started.some((each) => isWithin(path, each));
    // Some workspaces compile from the root alone, so a project with no build of its own may have output too.
    const paths = [
      ...(hasBuild ? usual : usual.filter(isStarted)),
      ...entries,
      ...ofFramework,
      ...(hasBuild && manifest && !usual.some(isStarted) ? startedFolders(project, started) : []),
      ...outputFolders(
        project,
        // In `files`, a leading slash means the package's own folder.
        published.map((glob) => joinPath(project.root || '.', glob)),
      ),
    ].filter((path) => !NO_OUTPUT.test(baseName(path)));
    const hasEntry =
      !manifest || project === image.project || ENTRY_FIELDS.some((field) => field in manifest);
    const loaded = paths.some(isStarted)
      ? paths.filter(isStarted)
      : hasEntry
        ? [...entries, ...ofFramework.slice(0, 1)]
        : hasBuild
          ? usual
          : [];
    return [...new Set(paths)].map((path): PossibleOutput => ({
      path,
      project,
      taken: loaded.includes(path) ? 'named' : 'final',
      isShipped: true,
    }));
  });
}

/** `outputs` are those of `serviceOutputs` that git ignores. */
export function missingOutput(
  image: Image,
  outputs: readonly PossibleOutput[],
  tree: FileTree,
): MissingOutput {
  const [needed, unwritten]: [string[], string[]] = [[], []];
  for (const project of new Set(outputs.flatMap((output) => output.project ?? []))) {
    const loaded = outputs
      .filter((output) => output.project === project && output.taken === 'named')
      .map(({ path }) => path);
    if (loaded.every((path) => tree.holdsNothing(path))) needed.push(...loaded);
    const { exports, main } = project.manifest ?? {};
    const named =
      project === image.project
        ? startedPaths(image, project)
        : leaves(exports ?? main).map((path) => joinPath(project.root, tidy(path)));
    const entries = named.filter(
      (file) => /^[^*]*\.[cm]?js$/.test(file) && loaded.some((path) => isWithin(path, file)),
    );
    // A library may be built in only one of the formats that it lists.
    if (entries.every((file) => tree.holdsNothing(file))) unwritten.push(...new Set(entries));
  }
  return { needed, unwritten };
}

function frameworkOutputs({ root, manifest }: Project): string[] {
  const listed = { ...objectOf(manifest?.dependencies), ...objectOf(manifest?.devDependencies) };
  return Object.entries(FRAMEWORK_OUTPUTS)
    .flatMap(([name, folders]) => (name in listed ? folders : []))
    .map((folder) => joinPath(root, folder));
}

/** The project's folders that hold code which the image starts. One that git ignores can only be output. */
function startedFolders({ root }: Project, started: readonly string[]): string[] {
  return started
    .filter((path) => isWithin(root, path))
    .flatMap(
      (path) => /^([^/]+)\/.*\.[cm]?js$/.exec(path.slice(root === '' ? 0 : root.length + 1))?.[1] ?? [],
    )
    .map((folder) => joinPath(root, folder));
}

/** The paths that an image's instructions may mean, from the workspace root, wherever they put the service. */
function startedPaths({ analysis }: Image, { root, manifest }: Project): string[] {
  const said = [...analysis.said].join('\n');
  const script = /\b(?:npm|pnpm|yarn|bun)\b.*\bstart\b/.test(said) ? objectOf(manifest?.scripts).start : '';
  const words = `${said}\n${String(script)}`.match(/[\w@.-]*(?:\/[\w@.-]+)+/g) ?? [];
  return words.flatMap((word) =>
    word.startsWith('/') ? tidy(word.replace(/^\/[^/]*\/?/, '')) : joinPath(root, tidy(word)),
  );
}
