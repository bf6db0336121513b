import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** The source files that a text imports, each with the place of the import. */
function importsOf(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({ file: resolve(dirname(file), fileName.replace(/\.js$/, '.ts')), pos }))
    .filter((each) => existsSync(each.file));
}

/** The shortest chain of imports from one file to another. */
function chain(from, to) {
  const reached = new Map([[from, [from]]]);
  for (const [file, path] of reached) {
    if (file === to) return path;
    for (const next of importsOf(file, readFileSync(file, 'utf8'))) {
      if (!reached.has(next.file)) reached.set(next.file, [...path, next.file]);
    }
  }
  return undefined;
}

/** Forbids circles of imports. The usual `no-cycle` rule lets those of types through, which mislead a reader as much. */
export default {
  meta: { type: 'problem', messages: { circle: 'This import closes a circle: {{files}}.' } },
  create: (context) => ({
    Program() {
      const { filename, sourceCode, cwd } = context;
      for (const { file, pos } of importsOf(filename, sourceCode.text)) {
        const files = chain(file, filename)
          ?.map((each) => relative(cwd, each))
          .join(' > ');
        if (files)
          context.report({ loc: sourceCode.getLocFromIndex(pos), messageId: 'circle', data: { files } });
      }
    },
  }),
};
