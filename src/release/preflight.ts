import { Failure } from '../errors/failure.js';
import { buildRequest } from './build-request.js';
import { furtherTags } from './further-tags.js';
import type { Prepared } from './prepare.js';
import { inOrder, repositoryFor, type Session } from './session.js';

/** Fails for whatever is sure to fail later, before any time goes into a build. */
export async function preflight(session: Session, { plan, survey }: Prepared): Promise<void> {
  const due = survey.images.flatMap((found) => {
    const planned = plan.images.find(
      ({ name, outcome }) => name === found.subject.name && outcome !== 'unchanged',
    );
    return planned ? { found, planned, image: found.inputs.image } : [];
  });
  const builds = due.filter(({ planned }) => planned.outcome === 'build');
  for (const image of session.chosen) if (plan.version !== null) furtherTags(session, image, plan.version);
  for (const { image } of builds) {
    const { buildArgs, labels } = image.options;
    const [key] =
      Object.entries({ ...buildArgs, ...labels }).find(([, value]) => value.includes('{version}')) ?? [];
    if (key)
      session.warn(`{version} in ${key} stays as it is: one image can come to carry several versions.`);
  }
  const unbuilt = builds.flatMap(({ found, image }) =>
    found.absent.map(
      (path) =>
        `Cannot build ${image.name}: it needs ${path}, which git ignores and which is missing or empty. ` +
        `Build ${image.project?.name ?? 'it'} first.`,
    ),
  );
  if (unbuilt.length > 0) throw new Failure(unbuilt.join('\n'));
  await inOrder([
    ...builds.map(async ({ found, planned }) =>
      (await session.engine()).check(buildRequest(session, found, planned, plan.images)),
    ),
    // With nothing to build, the claims are the check: no image gets a version until all have taken one.
    ...(session.settings.push && builds.length > 0
      ? due.map(({ image }) => session.registry.checkPush(repositoryFor(session, image.name)))
      : []),
  ]);
}
