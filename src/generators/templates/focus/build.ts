/** The part of the script that runs the projects' own scripts. */
export const BUILD = String.raw`
function build(manager, project, ...nxArguments) {
  const commands = commandsFor(manager, project);
  // Nx would take the projects that are not here for a workspace that is out of sync, except in CI.
  const nx = { CI: 'true', NX_DAEMON: 'false', NX_NO_CLOUD: 'true' };
  if (project === '--nx') commands.push(['.', ['nx', ...nxArguments, '--skip-nx-cache'], nx]);
  const built = project === '--nx' ? [] : inOrder([project]);
  built.forEach(refreshCopies);
  for (const [folder, [program, ...args], variables] of commands) {
    console.log(folder + ': ' + [program, ...args].join(' '));
    const PATH = [resolve(folder, 'node_modules/.bin'), resolve('node_modules/.bin'), process.env.PATH].join(':');
    const env = { ...process.env, ...variables, PATH, pnpm_config_verify_deps_before_run: 'false' };
    const { status, error } = spawnSync(program, args, { cwd: folder, env, stdio: 'inherit' });
    if (status !== 0) fail('The build failed in ' + (folder === '.' ? 'the root' : folder) + (error ? ': ' + error.message : '.'));
    refreshCopies(folder);
  }
}

/** What has to run, in order, as pairs of a folder and a command. */
function commandsFor(manager, project) {
  const hooks = (folder, names) =>
    names
      .filter((name) => /^(?!(npx )?(husky|lefthook|simple-git-hooks)\b[^&;]*$)./.test(projects.get(folder).scripts?.[name] ?? ''))
      .map((name) => [manager, 'run', name]);
  const folders = project === '--nx' ? [] : inOrder([...librariesOf('.', RUNTIME), project]);
  return [
    ...hooks('.', ['postinstall']).map((command) => ['.', command]),
    ...folders.flatMap((folder) =>
      [...(folder === '.' ? [] : hooks(folder, ['postinstall', 'prepare'])), ...buildOf(manager, folder)].map(
        (command) => [folder, command],
      ),
    ),
  ];
}

function buildOf(manager, folder) {
  const { scripts = {}, main, exports } = projects.get(folder);
  const script = ['build', 'compile'].find((name) => scripts[name]);
  if (script) return [[manager, 'run', script]];
  // Some workspaces compile from the root alone, with project references.
  const runsSources = /(?<!\.d)\.[cm]?tsx?\b/.test(JSON.stringify([main ?? exports, scripts.start]));
  const tsconfig = read(join(folder, 'tsconfig.json'));
  const emits = /^[^/\n]*"outDir"/m.test(tsconfig) && !/"noEmit"\s*:\s*true/.test(tsconfig);
  return emits && !runsSources ? [['tsc', '--build']] : [];
}

/** A "file:" or injected library may be installed as a copy, which so far holds its manifest alone. */
function refreshCopies(folder) {
  const { name } = projects.get(folder);
  if (folder === '.' || !name) return;
  const store = 'node_modules/.pnpm';
  const stored = exists(store) ? fs.readdirSync(store).filter((entry) => entry.includes('file+')) : [];
  const asksByPath = (user) =>
    listed(projects.get(user), SECTIONS).some(([, spec]) => spec.startsWith('file:') && pathIn(user, spec) === folder);
  const users = [...projects.keys()].filter(asksByPath).flatMap((user) => [user, '.']);
  const copies = [...stored.map((entry) => join(store, entry)), ...users]
    .map((parent) => join(parent, 'node_modules', name))
    .filter((path) => exists(path) && realPath(path) !== folder);
  for (const path of new Set(copies.map(realPath))) {
    for (const file of walk(folder, isInstalled)) copy(file, join(path, relative(folder, file)));
  }
}
`;
