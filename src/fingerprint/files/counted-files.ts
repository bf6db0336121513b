import { type FileStates, readStates } from '../../git/working-tree.js';
import type { ConfiguredWorkspace } from '../../images/configured-workspace.js';
import type { Image } from '../../images/image.js';
import type { Project } from '../../workspace/project.js';
import { hashEach, hashOf, remembered } from '../hash.js';
import { mapInTurns } from '../in-turns.js';
import type { Parts } from '../parts.js';
import { readIgnoreRuleSamples } from './ignore-rules.js';
import { type Selection, selectFiles } from './selection.js';
import type { ContextFilter } from './tree.js';
import { readWorkspaceFiles, type WorkspaceFiles } from './workspace-files.js';

/** The files that count for one image. `lockfiles` names those that count by their packages instead. */
export interface CountedFiles {
  selection: Selection;
  parts: (lockfiles: readonly string[]) => Parts;
  /** Each file's state. `more` are listed too. */
  states: (lockfiles: readonly string[], more: readonly string[]) => FileStates;
}

type StateOf = (path: string) => string;
type Grouped = [path: string, group: string][];

export async function readCountedFiles(
  workspace: ConfiguredWorkspace,
  images: readonly Image[],
): Promise<Map<Image, CountedFiles>> {
  const { checkout } = workspace;
  const workspaceFiles = await readWorkspaceFiles(workspace, images);
  const selections = new Map(
    await mapInTurns(images, (image) => [image, selectFiles(image, workspaceFiles)] as const),
  );
  const all = [...selections.values()];
  const [outputs, ruleSamplesOf] = await Promise.all([
    readStates(checkout, [...new Set(all.flatMap((selection) => [...selection.outputs.keys()]))]),
    readIgnoreRuleSamples(checkout, workspaceFiles, all),
  ]);
  const stateOf: StateOf = (path) => workspaceFiles.tree.states.get(path) ?? outputs.get(path) ?? 'gone';
  const hashProject = projectHasher(workspaceFiles, stateOf);

  const count = (image: Image, selection: Selection): CountedFiles => {
    const projects = [...selection.projects].filter(({ root }) => root !== '');
    const parts: CountedFiles['parts'] = (lockfiles) => {
      const filter = workspaceFiles.tree.filterOf(image.context);
      const ruleSamples = ruleSamplesOf(selection);
      return {
        ...hashEach(
          'project',
          projects.map((project) => [project.name, hashProject(project, filter)]),
        ),
        ...hashEach('path', linesByGroup(furtherFiles(selection, lockfiles, workspaceFiles), stateOf)),
        ...hashEach('output', linesByGroup([...selection.outputs], stateOf)),
        ...hashEach(
          'output',
          selection.absent.map((path) => [path, 'absent']),
        ),
        ...(ruleSamples.length > 0 && { ignore: hashOf(ruleSamples.join('\0')) }),
      };
    };
    const states: CountedFiles['states'] = (lockfiles, more) => {
      const paths = new Set([
        ...projects.flatMap((project) => workspaceFiles.filesOf(project)),
        ...furtherFiles(selection, lockfiles, workspaceFiles).map(([path]) => path),
        ...selection.outputs.keys(),
        ...more,
      ]);
      return new Map([...paths].sort().map((path) => [path, stateOf(path)]));
    };
    return { selection, parts, states };
  };
  return new Map([...selections].map(([image, selection]) => [image, count(image, selection)]));
}

/** A project's file counts even where it is not sent, since what is sent may be built from it. */
function projectHasher(
  workspaceFiles: WorkspaceFiles,
  stateOf: StateOf,
): (project: Project, filter: ContextFilter) => string {
  const hashes = new Map<ContextFilter, Map<Project, string>>();
  return (project, filter) => {
    const lineOf = (path: string): string => `${path}\0${stateOf(path)} ${filter.sends(path)}\0`;
    const ofFilter = remembered(hashes, filter, () => new Map<Project, string>());
    return remembered(ofFilter, project, () => hashOf(workspaceFiles.filesOf(project).map(lineOf).join('')));
  };
}

/** The selected files that neither a project nor a lockfile's packages cover. */
function furtherFiles(
  selection: Selection,
  lockfiles: readonly string[],
  workspaceFiles: WorkspaceFiles,
): Grouped {
  return [...selection.files].filter(([path]) => {
    if (lockfiles.includes(path)) return selection.asked.has(path);
    const owner = workspaceFiles.projects.ownerOf(path);
    return !owner || !selection.projects.has(owner) || workspaceFiles.isIgnoredOrDockerfile(path);
  });
}

function linesByGroup(files: Grouped, stateOf: StateOf): [group: string, text: string][] {
  const groups = new Map<string, string[]>();
  for (const [path, group] of files) remembered(groups, group, () => []).push(`${path}\0${stateOf(path)}\0`);
  return [...groups].map(([group, lines]) => [group, lines.sort().join('')]);
}
