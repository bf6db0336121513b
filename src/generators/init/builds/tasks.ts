import { type JsonObject, objectOf, parseJson } from '../../../files/json.js';
import { joinPath, parentOf } from '../../../files/paths.js';
import { mapTexts } from '../../../files/values.js';
import { buildOfInputs } from './action-inputs.js';
import type { BuildReader, DeclaredBuild, RepositoryFiles } from './declared-build.js';
import { buildsInScript } from './shell.js';
import { interpolate, itemsOf, placed, scalar } from './values.js';

/** Reads package scripts, Nx's commands and the targets of `@nx-tools/nx-container`. */
export const taskReader: BuildReader = {
  reads: (path) => /(?:^|\/)(?:package|project)\.json$/.test(path),

  read(file, files) {
    const text = files.text(file);
    if (!/docker|podman|buildah|nx-container/.test(text)) return [];
    const json = parseJson(text, file);
    const folder = parentOf(file);
    const targets = Object.values(objectOf(json.targets ?? objectOf(json.nx).targets)).map(objectOf);
    const builds = [
      ...itemsOf(Object.values(objectOf(json.scripts))).flatMap((script) =>
        buildsInScript({ file, text: script, folder, env: {} }, files),
      ),
      ...targets.flatMap((target) => buildsOfTarget(target, file, files)),
    ];
    // Nothing says that CI runs these.
    return builds.map((build) => (build.origin === 'published' ? { ...build, origin: 'check' } : build));
  },
};

function buildsOfTarget(target: JsonObject, file: string, files: RepositoryFiles): DeclaredBuild[] {
  const folder = parentOf(file);
  const options = mapTexts(
    {
      command: target.command,
      ...objectOf(target.options),
      ...objectOf(objectOf(target.configurations).production),
    },
    (text) => text.replaceAll('{projectRoot}', folder || '.').replaceAll('{workspaceRoot}', '.'),
  ) as JsonObject;
  if (/^@nx-tools\/nx-(?:container|docker):build$/.test(scalar(target.executor) ?? '')) {
    const inputs = {
      file: joinPath(folder, 'Dockerfile'),
      images: objectOf(options.metadata).images,
      ...options,
    };
    return [
      {
        ...buildOfInputs(
          mapTexts(inputs, (text) => interpolate(text)),
          file,
        ),
        origin: 'nx',
      },
    ];
  }
  const commands = [options.command, options.commands].flat().map((each) => objectOf(each).command ?? each);
  return itemsOf(commands).flatMap((text) =>
    buildsInScript({ file, text, folder: placed('', scalar(options.cwd) ?? ''), env: {} }, files),
  );
}
