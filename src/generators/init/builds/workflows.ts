import { type JsonObject, objectOf } from '../../../files/json.js';
import { baseName, isWithin } from '../../../files/paths.js';
import { parseLenientYaml } from '../../../files/yaml.js';
import { mapValues } from '../../../files/values.js';
import { buildOfInputs, namesDockerfile } from './action-inputs.js';
import {
  type BuildReader,
  type DeclaredBuild,
  nameIn,
  type RepositoryFiles,
  unknown,
} from './declared-build.js';
import { buildsInScript, PUSHES } from './shell.js';
import { itemsOf, pairsOf, placed, scalar } from './values.js';
import { type Contexts, inputsOf, rowsOf, withValues } from './workflow-values.js';

const WORKFLOW = /^\.github\/workflows\/[^/]+\.ya?ml$/;
const BUILD_ACTION = /\/(?:build-push-action|buildah-build)\b/;
const RUNS_FILE = /\/bake-action|\b(?:buildx|depot) bake\b|\bdocker[ -]compose\b.* build\b/;
const FOR_PREVIEWS = /(?:^|[-_.])(?:preview|staging|nightly|canary|dev|develop|pr)[-_.]/;
const MOST_CALLS = 4;

/** Where a job or a step is read. */
interface Place {
  file: string;
  files: RepositoryFiles;
  contexts: Contexts;
  /** How many workflows and actions have called one another to get here. */
  depth: number;
}

export const workflowReader: BuildReader = {
  reads: (path) => WORKFLOW.test(path),

  read(file, files) {
    // A reusable workflow is read where it is called, with the inputs that it gets there.
    const isCalled = (other: string): boolean =>
      other !== file && WORKFLOW.test(other) && files.text(other).includes(`./${file}`);
    if (files.text(file).includes('workflow_call') && files.paths.some(isCalled)) return [];
    const [owner] = files.slug?.split('/') ?? [];
    const name = files.slug && baseName(files.slug);
    const github = {
      workspace: '.',
      sha: '{sha}',
      repository: files.slug,
      repository_owner: owner,
      event: { repository: { name } },
    };
    const isPreview = FOR_PREVIEWS.test(baseName(file)) && !/prod|release/.test(file);
    return buildsInWorkflow({ file, files, contexts: { github }, depth: 0 }).map((build) =>
      isPreview && build.origin === 'published' ? { ...build, origin: 'preview' } : build,
    );
  },
};

function documentAt(file: string, files: RepositoryFiles): JsonObject {
  return objectOf(parseLenientYaml(files.text(file), file));
}

/** `given` holds the inputs of the job that calls it. */
function buildsInWorkflow(place: Place, given?: JsonObject): DeclaredBuild[] {
  const { file, files, depth } = place;
  const workflow = documentAt(file, files);
  const declared = objectOf(objectOf(workflow.on).workflow_call).inputs;
  const outer = withEnv(
    { github: place.contexts.github ?? {}, inputs: given ? inputsOf(declared, given) : {} },
    workflow,
  );
  return Object.values(objectOf(workflow.jobs))
    .map(objectOf)
    .flatMap((job) =>
      rowsOf(objectOf(job.strategy).matrix).flatMap((row) => {
        const contexts = withEnv({ ...outer, matrix: withValues(row, outer) }, job);
        const called = placed('', scalar(job.uses) ?? '');
        if (WORKFLOW.test(called) && files.has(called) && depth < MOST_CALLS)
          return buildsInWorkflow(
            { ...place, file: called, depth: depth + 1 },
            withValues(objectOf(job.with), contexts),
          );
        const defaults = [job, workflow].map(
          (each) => objectOf(objectOf(each.defaults).run)['working-directory'],
        );
        return buildsInSteps(job.steps, { ...place, contexts }, itemsOf(withValues(defaults, contexts))[0]);
      }),
    );
}

function withEnv(contexts: Contexts, { env }: JsonObject): Contexts {
  return { ...contexts, env: { ...contexts.env, ...withValues(objectOf(env), contexts) } };
}

function buildsInSteps(written: unknown, place: Place, folder: string = ''): DeclaredBuild[] {
  const steps = [written].flat().map(objectOf);
  const outputs: JsonObject = {};
  const env = { ...place.contexts.env };
  let described: string[] = [];
  let checkout = '';
  const builds = steps.flatMap((raw) => {
    const contexts = withEnv({ ...place.contexts, env, steps: outputs }, raw);
    const step = withValues(raw, contexts);
    const [uses = '', script = '', inputs] = [scalar(step.uses), scalar(step.run), objectOf(step.with)];
    if (uses.includes('/metadata-action')) {
      described = itemsOf(inputs.images, /[\n,]/).map(
        (image) => `${image.replace(/^name=/, '')}:${unknown('tag')}`,
      );
      outputs[scalar(step.id) ?? ''] = { outputs: { tags: described.join('\n') } };
    }
    if (uses.startsWith('actions/checkout') && !inputs.repository)
      checkout = placed('', scalar(inputs.path) ?? '');
    if (RUNS_FILE.test(`${uses} ${script}`) && /push|bake-action/.test(uses + script))
      Object.assign(place.files.variables, pairsOf(contexts.env));
    Object.assign(env, exportedBy(script, step.if !== undefined));
    return buildsInStep(step, { ...place, contexts }, folder).map((build) => ({
      ...(checkout === '' ? build : withinFolder(build, checkout)),
      // Tags that are computed in some other way most likely start from the last of these.
      references: build.references.some(nameIn) ? build.references : [...build.references, ...described],
    }));
  });
  const pushesLater = steps.some(
    ({ run, uses }) => PUSHES.test(scalar(run) ?? '') || scalar(uses)?.includes('/push-to-registry'),
  );
  return pushesLater ? builds.map((build) => ({ ...build, origin: 'published' })) : builds;
}

/** The variables that a script sets for the steps after it. */
function exportedBy(script: string, isConditional: boolean): Record<string, string> {
  const isSure = !isConditional && !/\b(?:if|case)\b/.test(script);
  const lines = [...script.matchAll(/\b(\w+)=(.*?)["']? *>> *"?\$\{?GITHUB_ENV/g)];
  return Object.fromEntries(
    lines.map(([, name = '', value = '']) => [name, isSure && !/[$`"']/.test(value) ? value : unknown(name)]),
  );
}

/** A build whose paths start above the folder that the repository is checked out in. */
function withinFolder(build: DeclaredBuild, checkout: string): DeclaredBuild {
  const inside = (path: string): string =>
    isWithin(checkout, path) ? path.slice(checkout.length + 1) : path;
  return {
    ...build,
    dockerfile: inside(build.dockerfile),
    context: build.context && inside(build.context),
    buildContexts: mapValues(build.buildContexts, (path) => inside(path) || '.'),
  };
}

function buildsInStep(step: JsonObject, place: Place, folder: string): DeclaredBuild[] {
  const { file, files, contexts, depth } = place;
  const [uses = '', text] = [scalar(step.uses), scalar(step.run)];
  const inputs = objectOf(step.with);
  if (text !== undefined) {
    const env = { GITHUB_SHA: '{sha}', GITHUB_WORKSPACE: '.', ...pairsOf(contexts.env) };
    const start = placed('', scalar(step['working-directory']) ?? folder);
    return buildsInScript({ file, text, env, folder: start }, files);
  }
  const local = ['action.yml', 'action.yaml']
    .map((name) => placed(uses, name))
    .find((path) => files.has(path));
  if (uses.startsWith('./') && local !== undefined && depth < MOST_CALLS) {
    const action = documentAt(local, files);
    const inner = { ...contexts, inputs: inputsOf(action.inputs, inputs) };
    return buildsInSteps(objectOf(action.runs).steps, { ...place, contexts: inner, depth: depth + 1 });
  }
  // An action that retries another takes that one's inputs as text.
  if (BUILD_ACTION.test(scalar(inputs.action) ?? ''))
    return [buildOfInputs(objectOf(parseLenientYaml(scalar(inputs.with) ?? '', file)), file)];
  if (BUILD_ACTION.test(uses)) return [buildOfInputs(inputs, file)];
  return /build|publish|push/i.test(uses) && namesDockerfile(inputs)
    ? [buildOfInputs({ push: true, ...inputs }, file)]
    : [];
}
