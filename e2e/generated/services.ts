import { packageManager, type PackageManagerName } from '../package-managers.js';
import { type Files, TOOLS, Workspace } from './workspace.js';

export interface Flavour {
  manager?: PackageManagerName;
  /** The range by which one package asks for another of the workspace. */
  link: string;
  lockfile: string;
  files?: Files;
  root?: object;
}

export const NPM: Flavour = { link: '*', lockfile: 'package-lock.json' };

/** Many later versions are in the range that asks for it. */
export const LOCKED = '1.11.0';

const SERVER = `import { describe } from '@acme/a';
declare const require: any, process: any;

require('node:http')
  .createServer((_: unknown, response: any) => response.end(describe() + ' as user ' + process.getuid()))
  .listen(process.env.PORT ?? 4100);
`;

const A = `import { word } from '@acme/b';
declare const require: any;

export const describe = () => word + ' with dayjs ' + require('dayjs/package.json').version;
`;

/** Notes in the service's output when the compiler was installed. */
const STAMP = `const fs = require('node:fs');
fs.writeFileSync('dist/installed-at', String(fs.statSync(require('node:path').dirname(require.resolve('typescript'))).mtimeMs));
`;

export function typeScriptPackage(folder: string, manifest: object, source: string): Files {
  return {
    [`${folder}/package.json`]: {
      version: '1.0.0',
      main: 'dist/index.js',
      scripts: { build: 'tsc' },
      devDependencies: { typescript: '5.9.3' },
      ...manifest,
    },
    [`${folder}/tsconfig.json`]: {
      extends: '../../tsconfig.base.json',
      compilerOptions: { outDir: 'dist' },
      include: ['src'],
    },
    [`${folder}/src/index.ts`]: source,
  };
}

/**
 * user_service uses A, which uses B and dayjs. Each compiles only after the next, so no order of names builds them.
 * auth_service has a package of its own, another dayjs and a build that fails.
 */
export async function createServices(flavour: Flavour, tools: object = TOOLS): Promise<Workspace> {
  const { manager, link, lockfile } = flavour;
  const pinned = manager && `${manager.replace(/\d+$/, '')}@${(await packageManager(manager)).version}`;
  const workspace = await Workspace.create(
    {
      'package.json': {
        name: 'acme',
        private: true,
        packageManager: pinned,
        workspaces: ['apps/*', 'libs/*'],
        scripts: { prepare: 'git --version' },
        devDependencies: tools,
        ...flavour.root,
      },
      'tsconfig.base.json': {
        compilerOptions: {
          module: 'node16',
          strict: true,
          declaration: true,
          skipLibCheck: true,
          types: [],
          lib: ['es5'],
        },
      },
      ...typeScriptPackage('libs/b', { name: '@acme/b' }, "export const word = 'first';\n"),
      ...typeScriptPackage(
        'libs/a',
        { name: '@acme/a', dependencies: { '@acme/b': link, dayjs: LOCKED } },
        A,
      ),
      ...typeScriptPackage(
        'apps/user_service',
        {
          name: '@acme/user_service',
          scripts: { build: 'tsc && node stamp.js', start: 'node dist/index.js' },
          dependencies: { '@acme/a': link },
        },
        SERVER,
      ),
      'apps/user_service/stamp.js': STAMP,
      'apps/user_service/.env': 'PASSWORD=local\n',
      'apps/auth_service/package.json': {
        name: '@acme/auth_service',
        version: '1.0.0',
        scripts: { build: 'exit 1' },
        dependencies: { '@acme/b': link, dayjs: '1.10.0', 'is-odd': '3.0.1' },
      },
      'apps/auth_service/index.js': "console.log('auth');\n",
      ...flavour.files,
    },
    manager,
  );
  // This leaves what an install of the range wrote when the locked version was the newest.
  workspace.replace('libs/a/package.json', LOCKED, `^${LOCKED}`);
  const asked = /(dayjs"?: "(?:npm:)?|specifier: |^"?dayjs@(?:npm:)?)(1\.11\.0)\b/gm;
  workspace.replace(lockfile, asked, '$1^$2');
  await workspace.install();
  await workspace.commit();
  return workspace;
}
