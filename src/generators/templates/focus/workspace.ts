/** The part of the script that reads the workspace's files and projects. */
export const WORKSPACE = String.raw`
const RUNTIME = ['dependencies', 'optionalDependencies', 'peerDependencies'];
const SECTIONS = [...RUNTIME, 'devDependencies'];
const LEFTOVER = /(^|\/)(\.git|\.nx\/(cache|workspace-data)|\.turbo|\.next\/cache|[^/]+\.tsbuildinfo)$/;

const exists = fs.existsSync;
const read = (file) => (exists(file) ? fs.readFileSync(file, 'utf8').replace(/^\uFEFF/, '') : '');
const manifestOf = (folder) => JSON.parse(read(join(folder, 'package.json')) || '{}');
const listed = (manifest, sections) => sections.flatMap((section) => Object.entries(manifest[section] ?? {}));
const binsOf = ({ name = '', bin }) => (typeof bin === 'string' ? { [basename(name)]: bin } : (bin ?? {}));
const isInstalled = (path) => basename(path) === 'node_modules';
const isLink = (path) => fs.lstatSync(path).isSymbolicLink();
const realPath = (path) => relative('.', fs.realpathSync(path)) || '.';
const out = (...parts) => join('../focus', ...parts);

function fail(message) {
  console.error(message);
  process.exit(1);
}

/** The files and links at or below a path. */
function walk(path, skip = () => false) {
  if (!fs.lstatSync(path).isDirectory()) return [path];
  const entries = fs.readdirSync(path).map((name) => join(path, name));
  return entries.flatMap((entry) => (skip(entry) ? [] : walk(entry, skip)));
}

function write(file, text) {
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}

function copy(from, to) {
  fs.mkdirSync(dirname(to), { recursive: true });
  fs.rmSync(to, { force: true });
  if (isLink(from)) fs.symlinkSync(fs.readlinkSync(from), to);
  else fs.copyFileSync(from, to);
}

/** Whether the last of the globs to match a path is one without a "!". */
function matches(globs, path) {
  const wildcards = { '**/': '(.*/)?', '/**': '(/.*)?', '**': '.*', '*': '[^/]*', '?': '[^/]' };
  const toRegExp = (glob) =>
    glob
      .replace(/^!?(\.?\/)?|\/$/g, '')
      .replace(/\*\*\/|\/\*\*$|\*\*?|[?.+^$()|[\]\\]/g, (token) => wildcards[token] ?? '\\' + token)
      .replace(/\{(.*?)\}/g, (_, choices) => '(' + choices.replace(/,/g, '|') + ')');
  const last = globs.filter((glob) => new RegExp('^' + toRegExp(glob) + '$').test(path)).pop();
  return last !== undefined && !last.startsWith('!');
}

/** Each package of the workspace, as its manifest by its folder. */
function findProjects() {
  const yaml = read('pnpm-workspace.yaml').replace(/(^|\s)#.*/g, '');
  const [, list = ''] = /^['"]?packages['"]?:\s*(\[[^\]]*\]|(\s*- .*)+)/m.exec(yaml) ?? [];
  const pnpmGlobs = (list.match(/'[^']*'|"[^"]*"|[^\s,[\]-][^\s,\]]*/g) ?? []).map((glob) => glob.replace(/['"]/g, ''));
  const { workspaces = [] } = manifestOf('.');
  const globs = [...(workspaces.packages ?? (Array.isArray(workspaces) ? workspaces : [])), ...pnpmGlobs];
  const exclusionsLast = [...globs.filter((glob) => glob[0] !== '!'), ...globs.filter((glob) => glob[0] === '!')];
  const folders = walk('.', (path) => isInstalled(path) || LEFTOVER.test(path))
    .filter((file) => basename(file) === 'package.json')
    .map(dirname)
    .filter((folder) => folder === '.' || matches(exclusionsLast, folder));
  return new Map(folders.map((folder) => [folder, manifestOf(folder)]));
}

const projects = findProjects();
const root = projects.get('.');
const folderByName = new Map([...projects].map(([folder, { name }]) => [name, folder]));
const ownerOf = (path) => (projects.has(path) ? path : ownerOf(dirname(path)));

/** The file or folder that a dependency names by its path, if it does. */
function pathIn(folder, spec) {
  const [, path] = /^(?:file:|link:|portal:|workspace:(?=\.)|(?=\.\.?\/))(.+)/.exec(spec) ?? [];
  return path && (relative('.', resolve(folder, path)) || '.');
}

function librariesOf(folder, sections = SECTIONS) {
  return listed(projects.get(folder), sections)
    .map(([name, spec]) => {
      const [, alias = name] = /^(?:workspace|npm):(@?[^@]+)@/.exec(spec) ?? [];
      return pathIn(folder, spec) ?? folderByName.get(alias);
    })
    .filter((library) => projects.has(library));
}

/** These projects and all that they depend on, each after its own libraries. */
function inOrder(folders, seen = new Set()) {
  return folders.flatMap((folder) => {
    if (!projects.has(folder)) fail(folder + ' is no package of the workspace. Was it moved, or does .dockerignore hide it?');
    return seen.has(folder) ? [] : [...inOrder(librariesOf(folder), seen.add(folder)), folder];
  });
}
`;
