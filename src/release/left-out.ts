import { Failure } from '../errors/failure.js';
import { withAncestors } from '../images/parents.js';
import { isOrdered } from './choose-version.js';
import { decide } from './plan.js';
import type { Session } from './session.js';
import { survey } from './survey.js';

/** Warns of images that are out of date but not in the run: a git diff, by which Nx and Lerna choose, can miss them. */
export async function warnOfLeftOut(session: Session): Promise<void> {
  const settings = { ...session.settings, force: false, all: false };
  const others = session.images.filter((image) => !session.chosen.includes(image)).map(({ name }) => name);
  // With no release to compare with, every image would be out of date.
  if (others.length === 0 || !settings.push || !(isOrdered(settings) || settings.baseline !== undefined))
    return;
  try {
    const images = withAncestors(session.images, others);
    const decisions = decide(
      (await survey(session, images)).images,
      new Set(images.map(({ name }) => name)),
      settings,
    );
    const stale = others.filter((name) => decisions.get(name)?.outcome !== 'unchanged').sort();
    if (stale.length === 0) return;
    session.warn(
      `This run left out ${stale.join(', ')}, which ${stale.length > 1 ? 'are' : 'is'} out of date. ` +
        `To release ${stale.length > 1 ? 'them' : 'it'}, run: npx lerna-docker --only ${stale.join(',')}`,
    );
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    session.warn(`Cannot tell whether the images that this run left out are up to date. ${error.message}`);
  }
}
