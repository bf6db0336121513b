/** The part of the script that parts what an install reads from the sources. */
export const SELECT = String.raw`
const INSTALL_INPUT =
  /^(package-lock\.json|npm-shrinkwrap\.json|yarn\.lock|\.yarnrc(\.yml)?|\.yarn\/.*|pnpm-(lock|workspace)\.yaml|\.pnpmfile\.[cm]js|bun\.lockb?|bunfig\.toml|patches\/.*|.*\.patch)$/;
const HOST_STATE = /(^|\/)\.next$|^\.pnp\.|^\.yarn\/(unplugged|install-state\.gz)$/;

function select(manager, project, ...flags) {
  const kept = project === '--nx' ? [...projects.keys()] : inOrder(['.', project]);
  const overrides = (JSON.stringify(root) + read('pnpm-workspace.yaml')).match(/file:[^\s'"]+/g) ?? [];
  const vendored = kept
    .flatMap((folder) => listed(projects.get(folder), SECTIONS).map(([, spec]) => pathIn(folder, spec)))
    .concat(overrides.map((spec) => pathIn('.', spec)))
    .filter((path) => path && !projects.has(path))
    .map((path) => join(path, '/'));
  const skip = (path) => isInstalled(path) || LEFTOVER.test(path) || HOST_STATE.test(path) || isLocal(path);
  for (const file of walk('.', skip)) {
    if (vendored.some((path) => (file + '/').startsWith(path))) copy(file, out('install', file));
    else if (!kept.includes(ownerOf(file))) continue;
    else if (basename(file) === '.npmrc') write(out('install', file), withoutLogins(read(file)));
    else if (file === 'nx.json') write(out('sources', file), withoutReleases(read(file)));
    else copy(file, out(INSTALL_INPUT.test(file) ? 'install' : 'sources', file));
  }
  for (const folder of kept) {
    const manifest = forInstall(manager, folder);
    if (manager === 'yarn') checkYarnLock(folder, manifest);
    write(out('install', folder, 'package.json'), JSON.stringify(manifest, null, 2));
    // A program is linked only if its file is there at the install. The sources or the build replace this one.
    for (const bin of Object.values(binsOf(manifest))) write(out('install', folder, bin), '#!/usr/bin/env node\n');
  }
  // A library finds its peer through its own development dependencies.
  const hasPeers = ({ peerDependencies = {}, devDependencies = {} }) =>
    Object.keys(peerDependencies).some((name) => name in devDependencies);
  const needsAll =
    [project, ...flags].some((flag) => flag === '--nx' || flag === '--dev') ||
    commandsFor(manager, project).length > 0 ||
    kept.some((folder) => hasPeers(projects.get(folder)));
  const productionOnly = { npm: '--omit=dev', pnpm: '--prod' }[manager] ?? '--production';
  write(out('install', '.install-flags'), needsAll ? '' : productionOnly);
}

/** Git-ignored settings and build output belong to the machine that sent them. */
function isLocal(path) {
  const folder = dirname(path);
  const isOutput = /^(dist|build|lib|out|coverage|_site|\.output|\.cache)$/.test(basename(path)) && projects.has(folder);
  const isRebuilt = isOutput && (folder === '.' || buildOf('', folder).length > 0);
  if (!isRebuilt && !/^\.env($|\.)/.test(basename(path))) return false;
  const rulesIn = (base) =>
    read(join(base, '.gitignore'))
      .split(/\s*\n/)
      .filter((line) => /^[^#]/.test(line))
      .map((line) => line.replace(/^(!?)(.*)/, (_, not, rule) => not + join(base, /\/./.test(rule) ? '' : '**', rule)));
  return matches([...rulesIn('.'), ...rulesIn(folder)], path);
}

/** The plugin that releases images needs git and every project, and has nothing to do in here. */
function withoutReleases(nxJson) {
  const strip = (text, pattern) => text.replace(new RegExp('("(?:\\\\.|[^"\\\\])*")|' + pattern.source, 'g'), '$1');
  const config = JSON.parse(strip(strip(nxJson, /\/\/.*|\/\*[^]*?\*\//), /,(?=\s*[\]}])/));
  const plugins = config.plugins?.filter((entry) => !/^lerna-docker(\/plugin)?$/.test(entry.plugin ?? entry));
  return JSON.stringify({ ...config, plugins }, null, 2);
}

function withoutLogins(npmrc) {
  return npmrc.replace(/^.*\b(_auth|_authToken|_password)\s*=.*$/gm, '');
}

/** A project's own scripts need its sources, so they wait for the build step. Those of third parties still run. */
function forInstall(manager, folder) {
  const manifest = { ...manifestOf(folder), scripts: undefined };
  // pnpm and Bun refuse a manifest that lists less than the lockfile does.
  if (manager === 'pnpm' || manager === 'bun') return manifest;
  for (const [name, spec] of listed(manifest, ['devDependencies'])) {
    if (pathIn(folder, spec)?.startsWith('../')) delete manifest.devDependencies[name];
  }
  return manifest;
}

/** Yarn cannot be told to freeze its lockfile for part of a workspace: it would take the newest version. */
function checkYarnLock(folder, manifest) {
  const lockfile = read('yarn.lock').replace(/["']|npm:/g, '');
  const overridden = Object.keys(root.resolutions ?? {});
  for (const [name, range] of listed(manifest, ['dependencies', 'optionalDependencies', 'devDependencies'])) {
    if (folderByName.has(name) || /[:/]/.test(range) || overridden.some((key) => key.includes(name))) continue;
    if ([',', ':'].some((end) => lockfile.includes(name + '@' + range + end))) continue;
    fail('yarn.lock lacks ' + name + '@' + range + ' of ' + join(folder, 'package.json') + '. Run yarn install.');
  }
}
`;
