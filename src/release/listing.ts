import { engineVariables } from '../config/engine-variables.js';
import { countedArguments, countedOptions } from '../fingerprint/arguments.js';
import { readInputs } from '../fingerprint/inputs.js';
import type { Blueprint } from '../images/blueprint.js';
import type { Catalog } from '../images/catalog.js';
import { byName } from './result.js';

/** What counts for one image. Argument values are left out, as they can be secret. */
export interface ImageInputs {
  name: string;
  project: string | null;
  dockerfile: string;
  /** Its project and those that it depends on. */
  projects: string[];
  /** From the workspace root. A lockfile is among them only where it counts whole. */
  files: string[];
  packages: string[];
  buildArgs: string[];
  options: string[];
  /** The variables of the environment that the engine acts on. */
  variables: string[];
  /** The images that it is built on, those of the workspace by their names. */
  bases: string[];
  /** Why more counts than it seems to need, and what is missing. */
  notes: string[];
}

export interface InputsResult {
  images: ImageInputs[];
  warnings: string[];
}

/** Lists what counts for some images. It needs no registry and no engine. */
export async function listInputs(catalog: Catalog, images: readonly Blueprint[]): Promise<InputsResult> {
  const listed = (await readInputs(catalog, images)).map((inputs): ImageInputs => {
    const { image, absent, unmatched } = inputs;
    const { projects, files, lockfiles } = inputs.details();
    const understood = lockfiles.filter(({ problem }) => problem === undefined);
    return {
      name: image.name,
      project: image.project?.name ?? null,
      dockerfile: image.dockerfile,
      projects,
      files: [...files.keys()],
      packages: [
        ...new Set(understood.flatMap(({ lines }) => lines.map((line) => line.replace(/ .*/s, '')))),
      ],
      buildArgs: Object.keys(countedArguments(image)),
      options: Object.keys(countedOptions(image)),
      variables: Object.keys(engineVariables(image.options, catalog.checkout.env, catalog.checkout.root)),
      bases: [...image.bases, ...new Set(image.parents.values())],
      notes: [
        ...image.recipe.doubts.map(
          (doubt) => `The whole context counts, because of ${image.dockerfile}: ${doubt}.`,
        ),
        ...lockfiles.flatMap(({ name, problem }) =>
          problem === undefined ? [] : `All of ${name} counts: ${problem}`,
        ),
        ...absent.map((path) => `${path} counts, but is not built yet.`),
        ...unmatched.map((glob) => `${glob}, in inputs, matches no file.`),
      ],
    };
  });
  return { images: listed.sort(byName), warnings: catalog.warnings };
}
