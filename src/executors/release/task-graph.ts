import type { ExecutorContext, Task } from '@nx/devkit';
import { EXECUTOR } from '../../config/plugin-entry.js';
import { UsageError } from '../../errors/failure.js';

export interface Tasks {
  own: Task;
  releases: Task[];
  allIds: string[];
  /** Whether the run holds other tasks, which may write files that a fingerprint counts. */
  hasOthers: boolean;
  /** Whether some task may still fail after the last release task has passed. */
  hasLaterOnes: boolean;
}

export function tasksOf({
  taskGraph,
  projectsConfigurations,
  projectName,
  targetName,
}: ExecutorContext): Tasks {
  const all = Object.values(taskGraph?.tasks ?? {});
  const releases = all.filter(
    ({ target }) =>
      projectsConfigurations.projects[target.project]?.targets?.[target.target]?.executor === EXECUTOR,
  );
  const own = releases.find(({ target }) => target.project === projectName && target.target === targetName);
  if (!own)
    throw new UsageError(
      `${EXECUTOR} has to run as a task of nx or lerna. From a script, call release() of lerna-docker.`,
    );
  const passedBefore = new Set(releases.map(({ id }) => id));
  for (const id of passedBefore)
    for (const needed of taskGraph?.dependencies[id] ?? []) passedBefore.add(needed);
  return {
    own,
    releases,
    allIds: all.map(({ id }) => id),
    hasOthers: releases.length < all.length,
    hasLaterOnes: passedBefore.size < all.length,
  };
}
