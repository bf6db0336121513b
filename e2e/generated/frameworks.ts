import { LOCKED } from './services.js';
import { type Files, TOOLS } from './workspace.js';

const root = { name: 'acme', private: true, workspaces: ['apps/*', 'libs/*'], devDependencies: TOOLS };

/** A library that uses another and dayjs, and a service that has nothing to do with them. */
function libraries(link: string): Files {
  const library = { version: '1.0.0', type: 'module', main: 'index.js' };
  return {
    'libs/b/package.json': { name: '@acme/b', ...library },
    'libs/b/index.js': "export const word = 'first';\n",
    'libs/a/package.json': { name: '@acme/a', ...library, dependencies: { '@acme/b': link, dayjs: LOCKED } },
    'libs/a/index.js': `import { word } from '@acme/b';
import dayjs from 'dayjs';
export const describe = () => word + ' in ' + dayjs('2001-06-01').year();
`,
    'libs/a/index.d.ts': 'export declare const describe: () => string;\n',
    'apps/other/package.json': { name: '@acme/other', version: '1.0.0', dependencies: { 'is-odd': '3.0.1' } },
  };
}

const pnpmWorkspace = {
  'package.json': { ...root, workspaces: undefined },
  'pnpm-workspace.yaml': 'packages: [apps/*, libs/*]\n',
  ...libraries('workspace:*'),
};

/** Under pnpm, where Nest can load its HTTP adapter only through the link of an optional peer. */
export const NEST: Files = {
  ...pnpmWorkspace,
  'apps/api/package.json': {
    name: '@acme/api',
    version: '1.0.0',
    scripts: { build: 'nest build', start: 'nest start' },
    dependencies: {
      '@acme/a': 'workspace:*',
      ...Object.fromEntries(
        ['common', 'core', 'platform-express'].map((name) => [`@nestjs/${name}`, '11.1.6']),
      ),
      'reflect-metadata': '0.2.2',
      rxjs: '7.8.2',
    },
    devDependencies: { '@nestjs/cli': '11.0.10', '@types/node': '20.19.0', typescript: '5.9.3' },
  },
  'apps/api/nest-cli.json': { sourceRoot: 'src' },
  'apps/api/tsconfig.json': {
    compilerOptions: {
      module: 'nodenext',
      target: 'es2022',
      outDir: 'dist',
      experimentalDecorators: true,
      skipLibCheck: true,
    },
  },
  'apps/api/src/main.ts': `import { describe } from '@acme/a';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';

@Controller()
class Home {
  @Get() show() { return describe(); }
  onApplicationShutdown(signal: string) { process.exit(signal === 'SIGTERM' ? 7 : 1); }
}
@Module({ controllers: [Home] })
class App {}

NestFactory.create(App).then((app) => app.enableShutdownHooks().listen(process.env.PORT ?? 3000));
`,
};

/** With no next.config, and under pnpm, whose links Next.js has to carry into its output. */
export const NEXT: Files = {
  ...pnpmWorkspace,
  'apps/web/package.json': {
    name: '@acme/web',
    version: '1.0.0',
    scripts: { build: 'next build', start: 'next start' },
    dependencies: { '@acme/a': 'workspace:*', next: '16.5.2', react: '19.3.1', 'react-dom': '19.3.1' },
  },
  'apps/web/pages/index.js': `import { describe } from '@acme/a';
export const getServerSideProps = () => ({ props: { text: describe() } });
export default function Home({ text }) { return <main>{text}</main>; }
`,
  'apps/web/public/robots.txt': 'User-agent: *',
};

export const SITE: Files = {
  'package.json': root,
  'lerna.json': { version: '1.0.0', ignoreChanges: ['**/*.md'] },
  ...libraries('*'),
  'apps/site/package.json': {
    name: '@acme/site',
    version: '1.0.0',
    type: 'module',
    scripts: { build: 'vite build', start: 'vite' },
    dependencies: { '@acme/a': '*' },
    devDependencies: { vite: '8.4.4' },
  },
  'apps/site/index.html': '<!doctype html><script type="module" src="/main.js"></script>\n',
  'apps/site/main.js': "import { describe } from '@acme/a';\ndocument.title = describe();\n",
  'apps/site/public/news.md': 'Old news',
};

const app = (name: string): Files => ({
  [`apps/${name}/project.json`]: {
    name,
    targets: {
      build: {
        executor: '@nx/esbuild:esbuild',
        options: {
          main: `apps/${name}/src/main.ts`,
          tsConfig: `apps/${name}/tsconfig.json`,
          outputPath: `dist/apps/${name}`,
          platform: 'node',
          format: ['cjs'],
          thirdParty: false,
        },
        configurations: { production: { minify: true } },
      },
    },
  },
  [`apps/${name}/tsconfig.json`]: { extends: '../../tsconfig.base.json', include: ['src'] },
});

/** One package.json lists the packages of both apps, and libraries are found through the compiler's paths. */
export const NX_APPS: Files = {
  'package.json': {
    name: 'acme',
    private: true,
    dependencies: { dayjs: LOCKED, 'is-odd': '3.0.1' },
    devDependencies: {
      ...TOOLS,
      '@nx/esbuild': TOOLS.nx,
      '@nx/js': TOOLS.nx,
      '@types/node': '20.19.0',
      esbuild: '0.25.10',
      typescript: '5.9.3',
    },
  },
  'nx.json': '{\n  // Kept.\n  "targetDefaults": { "build": { "dependsOn": ["^build"] } }\n}\n',
  'tsconfig.base.json': {
    compilerOptions: {
      module: 'commonjs',
      skipLibCheck: true,
      types: ['node'],
      baseUrl: '.',
      paths: { '@acme/a': ['libs/a/index.ts'], '@acme/b': ['libs/b/index.ts'] },
    },
  },
  'libs/b/project.json': { name: 'b' },
  'libs/b/index.ts': "export const word = 'first';\n",
  'libs/a/project.json': { name: 'a' },
  'libs/a/index.ts': `import { word } from '@acme/b';
import 'dayjs';
export const describe = () => word + ' with dayjs ' + require('dayjs/package.json').version;
`,
  ...app('api'),
  'apps/api/src/main.ts': `import { createServer } from 'node:http';
import { describe } from '@acme/a';
createServer((_, response) => response.end(describe())).listen(Number(process.env.PORT), process.env.HOST);
`,
  ...app('other'),
  'apps/other/src/main.ts': "console.log(require('is-odd')(1));\n",
};
