import * as fs from 'node:fs';
import { join } from 'node:path';
import { run } from './run.js';

/** What the lab keeps between runs. */
export const CACHE = join(__dirname, '../../node_modules/.cache/lab');

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

/** Whether the lab may fetch packages and start engines of its own. */
export function isRootOnDebian(): boolean {
  return process.getuid?.() === 0 && fs.existsSync('/etc/debian_version');
}

/**
 * Unpacks packages into a folder of the cache, and gives it. Nothing is installed, and apt's own lists stay as they are.
 * Packages of the machine's suite come with the dependencies that it lacks. Those of another `suite` come alone.
 */
export function unpackPackages(packages: string[], suite?: string): Promise<string> {
  const root = join(CACHE, [suite ?? 'own', ...packages].join('_'));
  if (!unpacked.has(root)) unpacked.set(root, unpackInto(root, packages, suite));
  return unpacked.get(root)!;
}

const unpacked = new Map<string, Promise<string>>();

async function unpackInto(root: string, packages: string[], suite?: string): Promise<string> {
  if (fs.existsSync(root)) return root;
  console.error(`lab: fetching ${packages.join(', ')}${suite ? ` from Debian ${suite}` : ''}`);
  fs.mkdirSync(CACHE, { recursive: true });
  const draft = fs.mkdtempSync(`${root}-`);
  try {
    const archives = await download(packages, suite, draft);
    for (const name of fs.readdirSync(archives).filter((file) => file.endsWith('.deb')))
      await run('dpkg-deb', ['--extract', join(archives, name), join(draft, 'root')]);
    try {
      fs.renameSync(join(draft, 'root'), root);
    } catch (error) {
      // Another process may have fetched the same meanwhile.
      if (!fs.existsSync(root)) throw error;
    }
  } finally {
    fs.rmSync(draft, { recursive: true });
  }
  return root;
}

/** Gives the folder that holds the downloads. */
async function download(packages: string[], suite: string | undefined, dir: string): Promise<string> {
  const [lists, archives] = [join(dir, 'lists'), join(dir, 'archives')];
  for (const folder of [lists, archives]) fs.mkdirSync(join(folder, 'partial'), { recursive: true });
  // The machine's hooks would refresh its own indexes.
  fs.writeFileSync(join(dir, 'apt.conf'), '#clear APT::Update::Post-Invoke-Success;\n');
  const settings = [
    `Dir::State::lists=${lists}`,
    `Dir::Cache=${dir}`,
    `Dir::Cache::archives=${archives}`,
    'Debug::NoLocking=true',
    'Acquire::Retries=3',
    ...(suite === undefined ? [] : await sourcesOf(suite, dir)),
  ].flatMap((setting) => ['-o', setting]);
  const apt = (...args: string[]): Promise<string> =>
    run('apt-get', ['-c', join(dir, 'apt.conf'), ...settings, ...args], { cwd: archives });

  await apt('update');
  if (suite !== undefined) await apt('download', ...packages);
  else
    await apt('install', '--download-only', '--reinstall', '--no-install-recommends', '--yes', ...packages);
  return archives;
}

/** The settings that make apt read one suite, from the mirror that the machine uses. */
async function sourcesOf(suite: string, dir: string): Promise<string[]> {
  const codename = /^VERSION_CODENAME=(\w+)/m.exec(fs.readFileSync('/etc/os-release', 'utf8'))?.[1];
  const format = ['--format', '$(REPO_URI)', `Release: ${codename}`];
  const [mirror] = (await run('apt-get', ['indextargets', '--no-release-info', ...format])).split('\n');
  // A derivative such as Ubuntu has none of Debian's suites, so its own packages have to serve.
  if (!mirror || !fs.existsSync(KEYRING)) return [];
  const list = join(dir, 'sources.list');
  fs.writeFileSync(list, `deb [signed-by=${KEYRING}] ${mirror} ${suite} main\n`);
  return [`Dir::Etc::sourcelist=${list}`, 'Dir::Etc::sourceparts=-'];
}
