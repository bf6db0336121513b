/** The part of the script that gathers what the final image holds. */
export const SHIP = String.raw`
const COMPILER_HELPERS = ['tslib', '@swc/helpers', '@babel/runtime'];
const STOP_ON_SIGNAL = [
  '// Process 1 ignores a signal that it has no handler for, so "docker stop" would have to kill it.',
  'for (const [signal, status] of [["SIGINT", 130], ["SIGTERM", 143]]) {',
  '  if (process.pid === 1) process.on(signal, () => process.listenerCount(signal) === 1 && process.exit(status));',
  '}',
].join('\n');

const shipped = new Set();
const visited = new Set();
const searched = new Set(['node_modules/.pnpm/node_modules', 'node_modules/.bun/node_modules']);

/** Follows the dependencies as Node resolves them, so each package keeps its place and its locked version. */
function ship(folder, entry, ...tools) {
  if (!['', '.js', '/index.js'].some((ending) => exists(join(folder, entry + ending)))) {
    fail('The build left no ' + join(folder, entry) + '. Correct the "ship" step and CMD in the Dockerfile.');
  }
  shipPackage(folder);
  for (const name of tools) shipDependency(folder, name, true);
  fs.readdirSync('.').filter((file) => /^(package|tsconfig.*)\.json$/.test(file)).forEach(shipFile);
  // Packages also reach each other through links that no manifest asks for.
  for (const modules of [...searched].filter(exists)) {
    for (const path of walk(modules, (path) => !/node_modules\/(@[^/]+\/)?[^/]+$/.test(path))) {
      if (isLink(path) && exists(path) && visited.has(realPath(path))) shipFile(path);
    }
  }
  fs.mkdirSync(out('packages'), { recursive: true });
  write(out('service', 'stop-on-signal.cjs'), STOP_ON_SIGNAL);
}

function shipPackage(folder) {
  if (visited.has(folder)) return;
  visited.add(folder);
  if (folder.startsWith('..')) fail(resolve(folder) + ' was installed outside the workspace. Turn off the global store.');
  const isOwn = !folder.includes('node_modules');
  const skip = (path) => path === join(folder, 'node_modules') || (isOwn && (projects.has(path) || LEFTOVER.test(path)));
  const files = walk(folder, skip);
  files.forEach(shipFile);
  const manifest = manifestOf(folder);
  for (const [name] of listed(manifest, RUNTIME)) {
    const isNeeded = name in { ...manifest.dependencies } && !(name in { ...manifest.optionalDependencies });
    // An optional peer, such as a database driver, is wanted only where a project or the root lists it.
    if (!isNeeded && manifest.peerDependenciesMeta?.[name]?.optional && !root.dependencies?.[name]) continue;
    shipDependency(folder, name, isNeeded && projects.has(folder));
  }
  if (manifest.name === '@prisma/client') shipDependency(folder, '.prisma');
  if (isOwn) for (const name of undeclaredIn(folder, files)) shipDependency(folder, name);
}

function shipDependency(from, name, isNeeded = false) {
  for (let folder = from; ; folder = dirname(folder)) {
    const modules = join(folder, 'node_modules');
    const path = join(modules, name);
    searched.add(modules);
    if (exists(path)) {
      shipPackage(realPath(path));
      if (isLink(path)) shipFile(path);
      const programs = Object.keys(binsOf(manifestOf(path))).map((bin) => join(modules, '.bin', bin));
      // Another version of the package may own the program's name.
      const isOurs = (program) => !isLink(program) || shipped.has(realPath(program));
      return programs.filter(exists).filter(isOurs).forEach(shipFile);
    }
    if (folder === '.') return isNeeded && fail(from + ' needs ' + name + ', which was not installed.');
  }
}

function shipFile(file) {
  if (shipped.has(file) || !exists(file)) return;
  shipped.add(file);
  copy(file, out(file.includes('node_modules/') ? 'packages' : 'service', file));
  if (!isLink(file)) return;
  const target = relative('.', resolve(dirname(file), fs.readlinkSync(file))) || '.';
  if (!target.startsWith('..') && !visited.has(realPath(file))) walk(target, isInstalled).forEach(shipFile);
}

/** What the workspace's own code takes from the root's package.json, as every app does where that is the only one. */
function undeclaredIn(folder, files) {
  const code = files.filter((file) => /\.[cm]?[jt]sx?$/.test(file) && !isLink(file)).map(read);
  const namesAfter = (start) => {
    const pattern = new RegExp(start + '["\'\x60]((?:@[\\w.-]+/)?[\\w.-]+)["\'\x60/]', 'g');
    return new Set(code.flatMap((text) => [...text.matchAll(pattern)].map(([, name]) => name)));
  };
  const [mentioned, imported] = [namesAfter(''), namesAfter('\\b(?:from|import|require)\\s*\\(?')];
  const declared = new Set(listed(manifestOf(folder), SECTIONS).map(([name]) => name));
  const fromRoot = listed(root, RUNTIME).map(([name]) => name);
  const fromNx = projects.has(folder) ? [] : [...Object.keys(root.devDependencies ?? {}), ...linkNxLibraries()];
  return [
    ...[...fromRoot, ...COMPILER_HELPERS].filter((name) => mentioned.has(name)),
    ...[...folderByName.keys()].filter((name) => imported.has(name) && !declared.has(name) && name !== root.name),
    ...fromNx.filter((name) => imported.has(name)),
  ];
}

/** Nx builds a library into dist, where only the compiler's "paths" would find it. Gives the libraries' names. */
function linkNxLibraries() {
  const manifests = exists('dist') ? walk('dist').filter((file) => basename(file) === 'package.json') : [];
  return manifests.map(dirname).flatMap((folder) => {
    const { name } = manifestOf(folder);
    if (!name) return [];
    const link = join('node_modules', name);
    fs.mkdirSync(dirname(link), { recursive: true });
    if (!exists(link)) fs.symlinkSync(relative(dirname(link), folder), link);
    return [name];
  });
}

/** Next.js traces what its server loads, but leaves out the static files and may leave links to nowhere. */
function shipNext(project, output) {
  const standalone = join(output, 'standalone');
  if (!exists(join(standalone, project, 'server.js'))) {
    fail('The build left no ' + join(standalone, project, 'server.js') + '. In next.config, set output to "standalone" and outputFileTracingRoot to the workspace root.');
  }
  for (const file of walk(standalone).filter(exists)) copy(file, out('service', relative(standalone, file)));
  for (const folder of [join(output, 'static'), join(project, 'public')].filter(exists)) walk(folder).forEach(shipFile);
}

function shipSite(folder) {
  if (!exists(folder)) fail('The build left no ' + folder + '. Correct the "ship-site" step in the Dockerfile.');
  const isPrivate = (path) => isInstalled(path) || /(^|\/)((package|project)\.json|\.env.*)$/.test(path);
  fs.cpSync(folder, out('site'), { recursive: true, dereference: true, filter: (path) => exists(path) && !isPrivate(path) });
}
`;
