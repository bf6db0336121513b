import { lab, tarball } from '../lab/current.js';
import { install, linkInstall, NX_AND_LERNA } from './install.js';
import { type Files, Repo } from './repo.js';

/** Concurrent tests share one install. */
let installed: Promise<string> | undefined;

/** A committed repository of these files, with nothing installed in it. */
export async function makeRepo(files: Files): Promise<Repo> {
  return new Repo(lab, await (installed ??= install(lab, tarball))).init(files);
}

/** A Lerna workspace of tiny services that all use `lib`. Their images have no base, so they build in a moment. */
export function services(...names: string[]): Files {
  const each = names.map((name) => ({
    [`packages/${name}/package.json`]: {
      name: `@acme/${name}`,
      version: '1.0.0',
      dependencies: { '@acme/lib': '*' },
    },
    [`packages/${name}/index.js`]: `// ${name}\n`,
    [`docker/${name}.Dockerfile`]: `FROM scratch\nCOPY packages/${name} packages/lib /app/\n`,
  }));
  return Object.assign(
    {
      '.gitignore': 'node_modules\n.nx\ndist\n',
      '.dockerignore': '.git\n.nx\n**/node_modules\n',
      'lerna.json': { version: 'independent' },
      'package.json': { name: 'acme', private: true, workspaces: ['packages/*'] },
      'packages/lib/package.json': { name: '@acme/lib', version: '1.0.0' },
      'packages/lib/lib.js': '// lib\n',
    },
    ...each,
  );
}

/** A committed repository of these files with the plugin registered, and Lerna, Nx and the package installed. */
export async function makeNxRepo(files: Files): Promise<Repo> {
  const repo = new Repo(lab, await install(lab, tarball, NX_AND_LERNA));
  await linkInstall(repo);
  return repo.init({ 'nx.json': { plugins: ['lerna-docker'] }, ...files });
}
