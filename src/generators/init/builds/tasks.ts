import { type JsonObject, objectOf, parseJson } from '../../../files/json.js';
import { joinPath, parentOf } from '../../../files/paths.js';
import { buildOfInputs } from './action-inputs.js';
import type { BuildReader, DeclaredBuild } from './declared-build.js';
import { buildsInScript } from './shell.js';
import { itemsOf, mapTexts, placed, scalar, withDefaults } from './values.js';

/** Reads package scripts, Nx's commands and the targets of `@nx-tools/nx-container`. */
export const taskReader: BuildReader = {
  reads: (path) => /(?:^|\/)(?:package|project)\.json$/.test(path),

  read(file, files) {
    const text = files.text(file);
    if (!/docker|podman|buildah|nx-container/.test(text)) return [];
    const json = parseJson(text, file);
    const folder = parentOf(file);
    const targets = Object.values(objectOf(json.targets ?? objectOf(json.nx).targets)).map(objectOf);
    return [
      ...itemsOf(Object.values(objectOf(json.scripts))).flatMap((script) =>
        buildsInScript({ file, text: script, folder, env: {} }),
      ),
      ...targets.flatMap((target) => buildsOfTarget(target, file)),
    ];
  },
};

function buildsOfTarget(target: JsonObject, file: string): DeclaredBuild[] {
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
    return [{ ...buildOfInputs(mapTexts(inputs, withDefaults), file), origin: 'nx' }];
  }
  const commands = [options.command, options.commands].flat().map((each) => objectOf(each).command ?? each);
  return itemsOf(commands).flatMap((text) =>
    buildsInScript({ file, text, folder: placed('', scalar(options.cwd) ?? ''), env: {} }),
  );
}
