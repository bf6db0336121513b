import { type JsonObject, objectOf } from '../../../files/json.js';
import { baseName, joinPath, parentOf } from '../../../files/paths.js';
import { purposeOf, purposeOfWord } from '../purpose.js';
import type { BuildReader, DeclaredBuild } from './declared-build.js';
import { itemsOf, pairsOf, placed, placedPairs, scalar } from './values.js';

/** Bake reads these together, in this order. */
const DEFAULT_FILES = [
  'docker-bake.json',
  'docker-bake.hcl',
  'docker-bake.override.json',
  'docker-bake.override.hcl',
];
const MOST_INHERITED = 8;

export const bakeReader: BuildReader = {
  reads: (path) => /(?:^|[/._-])bake(?:[._-][^/]*)?\.(?:hcl|json)$|docker[^/]*(?:\/[^/]+)?\.hcl$/.test(path),

  async read(path, files) {
    const folder = parentOf(path);
    const defaults = DEFAULT_FILES.map((name) => joinPath(folder, name)).filter((file) => files.has(file));
    const together = DEFAULT_FILES.includes(baseName(path)) ? defaults : [path];
    if (together[0] !== path) return [];
    // Its parser is large, and few workspaces have such a file.
    const { readBakeFiles, mergeTargets } = await import('./bake-file.js');
    const { targets, grouped } = await readBakeFiles(
      together.map((file) => [file, files.text(file)]),
      files.variables,
    );
    const resolve = (name: string, depth: number = 0): JsonObject => {
      const own = targets.get(name) ?? {};
      const inherited = depth < MOST_INHERITED ? itemsOf(own.inherits) : [];
      return [...inherited.map((other) => resolve(other, depth + 1)), own].reduce(mergeTargets, {});
    };
    const all = [...targets.values()];
    const inherited = new Set(all.flatMap(({ inherits }) => itemsOf(inherits)));
    const usedAsContext = new Set(all.flatMap(({ contexts }) => Object.values(objectOf(contexts))));

    return [...targets].flatMap(([name, own]): DeclaredBuild[] => {
      const target = resolve(name);
      const isShared = name.startsWith('_') || (inherited.has(name) && !grouped.has(name) && !own.tags);
      const makesNoImage = /type.{1,3}(?:local|tar|cacheonly)/.test(JSON.stringify(target.output ?? ''));
      const isNeeded = usedAsContext.has(`target:${name}`);
      if (target['dockerfile-inline'] || ((isShared || makesNoImage) && !isNeeded)) return [];
      const written = (key: string, otherwise: string): string =>
        (scalar(target[key]) ?? otherwise).replace(/^cwd:\/\//, '');
      const dockerfileFrom = (start: string): string =>
        placed(placed(start, written('context', '.')), written('dockerfile', 'Dockerfile'));
      // Paths run from where Bake is run, which is the file's folder unless -f names the file.
      const starts = together === defaults ? [folder, ''] : ['', folder];
      const start = starts.find((each) => files.has(dockerfileFrom(each))) ?? folder;
      const given = Object.entries(objectOf(target.args)).filter(([, value]) => value !== null);
      return [
        {
          origin: (purposeOf(path) ?? purposeOfWord(name)) && !isNeeded ? 'development' : 'bake',
          file: path,
          name,
          dockerfile: dockerfileFrom(start),
          context: placed(start, written('context', '.')),
          target: scalar(target.target) || undefined,
          buildArgs: pairsOf(Object.fromEntries(given)),
          buildContexts: placedPairs(start, target.contexts),
          references: itemsOf(target.tags),
          platforms: itemsOf(target.platforms, /,/),
          hasSecrets: Boolean(target.secret ?? target.ssh),
        },
      ];
    });
  },
};
