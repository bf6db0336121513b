import type { Options } from '../../../config/options.js';
import { globTest, optionTest } from '../../../files/globs.js';
import { objectOf } from '../../../files/json.js';
import { otherLanguageOf } from '../../../files/languages.js';
import { baseName, isWithin, parentOf } from '../../../files/paths.js';
import { linesOf, tryGit } from '../../../git/run.js';
import type { Image } from '../../../images/image.js';
import type { Repository } from '../repository.js';
import { readBuildUses } from './build-uses.js';
import { type Tool, TOOLS } from './tools.js';

const DEPLOYMENT_FOLDER =
  /^\.?(?:k8s|kube|kubernetes|kustomize|helm|terraform|argocd|deploy|deployments?|manifests|charts?)$/;
const MANIFEST = /\.(?:ya?ml|tf|tfvars|tpl|md)$|\.terraform\.lock\.hcl$/;

/** What the workspace has that cannot shape an image, less all that a build may use. */
export async function inferIgnores(
  images: readonly Image[],
  repository: Repository,
): Promise<Pick<Options, 'ignorePackages' | 'ignoreFiles'>> {
  const uses = readBuildUses(images, repository, globTest(TOOLS.flatMap(({ packages }) => packages)));
  const isUsed = ({ packages, commands, isHook }: Tool): boolean =>
    [...uses.imports].some(globTest(packages)) ||
    commands.some((command) => uses.commands.has(command) || (!isHook && uses.onInstall.has(command)));
  const unused = TOOLS.filter((tool) => !isUsed(tool));

  const manifests = [repository.manifest, ...repository.projects.all.map(({ manifest }) => manifest)];
  const declared = [
    ...new Set(manifests.flatMap((manifest) => Object.keys(objectOf(manifest?.devDependencies)))),
  ];
  const ofUsed = globTest(TOOLS.filter(isUsed).flatMap(({ packages }) => packages));
  const left = new Set(declared.filter((name) => !ofUsed(name)));
  const ignorePackages = unused
    .flatMap(({ packages }) => packages)
    .flatMap((glob) => {
      const matched = declared.filter(globTest([glob]));
      const names = matched.filter((name) => left.delete(name));
      return names.length > 1 && !matched.some(ofUsed) ? glob : names;
    });

  const ofTools = unused
    .flatMap(({ files }) => files)
    .flatMap((name) => {
      const paths = repository.paths.filter(optionTest([`**/${name}`]));
      // Among sources, such a file may be one that the code writes out.
      if (paths.length === 0 || paths.some((path) => uses.takes(path) || /(?:^|\/)src\//.test(path)))
        return [];
      if (paths.every(optionTest([name]))) return paths.length === 1 && name.includes('*') ? paths : name;
      return `**/${new Set(paths.map(baseName)).size === 1 && name.includes('*') ? baseName(paths[0] ?? '') : name}`;
    });
  const ofDeployments: string[] = [];
  for (const folder of deploymentFolders(repository)) {
    const isTaken =
      repository.tree.filesAt(folder).some((path) => uses.takes(path)) || uses.mentions(baseName(folder));
    if (!isTaken && !(await isNamedInCode(folder, repository))) ofDeployments.push(folder);
  }
  const ignoreFiles = [...ofTools, ...ofDeployments];
  return {
    ...(ignorePackages.some((name) => name !== 'lerna-docker') && { ignorePackages }),
    ...(ignoreFiles.length > 0 && { ignoreFiles }),
  };
}

/** The outermost folders that hold a Helm chart, or that are named for deploying and hold manifests alone. */
function deploymentFolders({ paths, tree, has }: Repository): string[] {
  const upwards = (folder: string): string[] => (folder === '' ? [] : [...upwards(parentOf(folder)), folder]);
  const all = [...new Set([...new Set(paths.map(parentOf))].flatMap(upwards))];
  const charts = all.filter((folder) => has(`${folder}/Chart.yaml`));
  const isManifest = (path: string): boolean =>
    MANIFEST.test(path) || charts.some((chart) => isWithin(chart, path));
  const folders = all.filter(
    (folder) =>
      (charts.includes(folder) ||
        (DEPLOYMENT_FOLDER.test(baseName(folder)) &&
          tree.filesAt(folder).every(isManifest) &&
          tree.filesAt(folder).some((path) => !path.endsWith('.md')))) &&
      !/(?:^|\/)(?:src|lib|public|static|content|docs|\.github)\//.test(folder) &&
      !/[*?[{(!]/.test(folder) &&
      !tree.filesAt(folder).some((path) => baseName(path) === 'package.json'),
  );
  return folders.filter((folder) => !folders.some((other) => other !== folder && isWithin(other, folder)));
}

/** An operator or an installer ships manifests, and may name their folder in any language and within any text. */
async function isNamedInCode(folder: string, { checkout, projects }: Repository): Promise<boolean> {
  const home = projects.ownerOf(folder)?.root ?? '.';
  const args = [
    '--literal-pathspecs',
    'grep',
    '-lzIF',
    '--untracked',
    '-e',
    `${baseName(folder)}/`,
    '--',
    home,
  ];
  return linesOf((await tryGit(checkout, args)).stdout, '\0').some(
    (path) => /\.[cm]?[jt]sx?$/.test(path) || otherLanguageOf(path) !== undefined,
  );
}
