import type { JsonObject } from '../../../files/json.js';
import type { DeclaredBuild } from './declared-build.js';
import { itemsOf, pairsOf, placed, placedPairs, scalar } from './values.js';

/** The inputs of docker/build-push-action, each with the names that other actions and nx-container give it. */
const INPUTS = {
  file: /^(?:(?:docker|container)[-_]?)?files?(?:[-_]path)?$/,
  context: /^(?:(?:docker|build)[-_])?context(?:[-_]path)?$/,
  target: /^(?:(?:docker|build)[-_])?target$/,
  args: /^(?:docker[-_])?build[-_]?args$/,
  contexts: /^build[-_]contexts$/,
  references: /^(?:tags|(?:docker[-_])?images?(?:[-_]name)?)$/,
  platforms: /^(?:buildx[-_])?platforms?$/,
  secrets: /^(?:secrets|secret-files|secret-envs|ssh)$/,
};

export function namesDockerfile(inputs: JsonObject): boolean {
  return Object.keys(inputs).some((key) => /(?:docker|container)[-_]?file/i.test(key));
}

/** The build that an action's inputs describe. */
export function buildOfInputs(inputs: JsonObject, file: string): DeclaredBuild {
  const input = (name: keyof typeof INPUTS): unknown[] =>
    Object.entries(inputs).flatMap(([key, value]) =>
      INPUTS[name].test(key.toLowerCase()) && value ? [value] : [],
    );
  const text = (name: keyof typeof INPUTS): string | undefined => itemsOf(input(name))[0];
  const [, inGit, folder = ''] = /^(\{\{ *defaultContext *\}\}:?)?(.*)$/s.exec(text('context') ?? '.') ?? [];
  const context = placed('', folder);
  const outputs = itemsOf(inputs.outputs).join();
  const exported = [...outputs.matchAll(/\bname=([^,"]+)/g)].map(([, name = '']) => name);
  const written = text('file');
  // Beside an image's name, `tags` may hold tags alone.
  const references = itemsOf(input('references').flat(), /[\n,]/).filter((each) => !each.includes('='));
  const isQualified = (reference: string): boolean =>
    /[/:]/.test(reference) || !itemsOf(inputs.tags, /[\s,]/).includes(reference);
  const pushes =
    !['false', '', undefined].includes(scalar(inputs.push)) || /push=(?!false)|type=registry/.test(outputs);
  return {
    origin: pushes ? 'published' : 'check',
    ...{ file, context },
    dockerfile:
      written === undefined
        ? placed(context, 'Dockerfile')
        : placed(inGit === undefined ? '' : context, written),
    target: text('target'),
    buildArgs: pairsOf(input('args')[0]),
    buildContexts: placedPairs('', input('contexts')[0]),
    references: [...references.filter(isQualified), ...exported],
    platforms: itemsOf(input('platforms').flat(), /[\n,]/),
    hasSecrets: input('secrets').length > 0,
  };
}
