import { Failure } from '../errors/failure.js';
import type { Image } from '../images/image.js';
import { withAncestors } from '../images/parents.js';
import { decideOutcomes } from './plan/outcomes.js';
import { readImageStates } from './read/images.js';
import type { Run } from './run.js';

/**
 * Warns of images that are out of date but not in the run: a git diff, by which Nx and Lerna choose, can miss them.
 * `commandFor` gives the command that releases some images as this run would have.
 */
export async function warnOfLeftOut(
  { workspace, images: chosen, history, findBases, settings }: Run,
  commandFor: (images: Image[]) => string,
): Promise<void> {
  const others = workspace.images.filter((image) => !chosen.includes(image)).map(({ name }) => name);
  // With no release to compare with, every image would be out of date.
  const isOneOff =
    history.scheme.kind === 'counted' && !history.scheme.isOrdered && settings.baseline === undefined;
  if (others.length === 0 || !settings.push || isOneOff) return;
  try {
    const wanted = withAncestors(workspace.images, others);
    const { images } = await readImageStates(wanted, { workspace, history, findBases, settings });
    const inRun = new Set(wanted.map(({ name }) => name));
    const decisions = decideOutcomes({ images, inRun, rebuildsAll: false }, history.scheme, false);
    const stale = others.filter((name) => decisions.get(name)?.outcome !== 'unchanged').sort();
    if (stale.length === 0) return;
    history.doubt(
      `This run left out ${stale.join(', ')}, which ${stale.length > 1 ? 'are' : 'is'} out of date. ` +
        `To release ${stale.length > 1 ? 'them' : 'it'}, run: ${commandFor(workspace.images.filter(({ name }) => stale.includes(name)))}`,
    );
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    history.doubt(`Cannot tell whether the images that this run left out are up to date. ${error.message}`);
  }
}
