import { engineVariables } from '../config/engine-variables.js';
import { type FileStates, readStates } from '../git/working-tree.js';
import type { Blueprint } from '../images/blueprint.js';
import type { Catalog } from '../images/catalog.js';
import type { Project } from '../workspace/project.js';
import { countedArguments, countedOptions } from './arguments.js';
import { type Ground, readGround } from './ground.js';
import { hashOf, remembered } from './hash.js';
import { type CountedLockfile, lockfileCounter } from './packages.js';
import type { Parts } from './parts.js';
import { type Selection, selectFiles } from './selection.js';
import type { Sender } from './tree.js';
import { readUnseenRules } from './unseen.js';

/** What goes into an image from the workspace. Its base images are added once they have been looked up. */
export interface Inputs {
  image: Blueprint;
  parts: Parts;
  /** Git-ignored paths that the Dockerfile or `inputs` names, and that hold nothing. */
  absent: string[];
  /** The globs of `inputs` that match no file. */
  unmatched: string[];
  /** The folders that a pruned context leaves out. */
  omit: string[];
  /** The lists behind the parts. They can be long, so they are made on request. */
  details(): { projects: string[]; files: FileStates; lockfiles: CountedLockfile[] };
}

type StateOf = (path: string) => string;
type Grouped = [path: string, group: string][];

export async function readInputs(catalog: Catalog, images: readonly Blueprint[]): Promise<Inputs[]> {
  const { checkout, workspace } = catalog;
  const ground = await readGround(catalog, images);
  const selections = new Map(images.map((image) => [image, selectFiles(image, ground)]));
  const all = [...selections.values()];
  const [outputs, unseenRulesOf] = await Promise.all([
    readStates(checkout, [...new Set(all.flatMap((selection) => [...selection.outputs.keys()]))]),
    readUnseenRules(checkout, ground, all),
  ]);
  const stateOf: StateOf = (path) => ground.tree.states.get(path) ?? outputs.get(path) ?? 'gone';
  const hashProject = projectHasher(ground, stateOf);
  const countLockfiles = lockfileCounter(workspace);

  return [...selections].map(([image, selection]): Inputs => {
    const { absent, unmatched, omit } = selection;
    const counted = countLockfiles(image, selection);
    const projects = [...selection.projects].filter(({ root }) => root !== '');
    const further = furtherFiles(selection, counted, ground);
    const sender = ground.tree.sender(image.context);
    const unseenRules = unseenRulesOf(selection);
    const options = Object.entries(countedOptions(image));
    const parts: Parts = {
      dockerfile: hashOf(image.text),
      ...hashEach(
        'project',
        projects.map((project) => [project.name, hashProject(project, sender)]),
      ),
      ...hashEach('path', linesByGroup(further, stateOf)),
      ...hashEach('output', linesByGroup([...selection.outputs], stateOf)),
      ...hashEach(
        'output',
        absent.map((path) => [path, 'absent']),
      ),
      ...(unseenRules.length > 0 && { ignore: hashOf(unseenRules.join('\0')) }),
      ...hashEach(
        'lockfile',
        counted.map(({ name, lines }) => [name, lines.join('\n')]),
      ),
      ...hashEach('arg', Object.entries(countedArguments(image))),
      ...hashEach('env', Object.entries(engineVariables(image.options, checkout.env, checkout.root))),
      ...hashEach(
        'option',
        options.map(([name, value]) => [name, JSON.stringify(value)]),
      ),
    };

    const details: Inputs['details'] = () => {
      const lockfiles = countLockfiles(image, selection);
      const paths = new Set([
        image.dockerfile,
        ...projects.flatMap((project) => ground.filesOf(project)),
        ...further.map(([path]) => path),
        ...selection.outputs.keys(),
        ...lockfiles.flatMap(({ name, problem }) => (problem === undefined ? [] : name)),
      ]);
      return {
        projects: [...selection.projects].map(({ name }) => name).sort(),
        files: new Map([...paths].sort().map((path) => [path, stateOf(path)])),
        lockfiles,
      };
    };
    return { image, parts, absent, unmatched, omit, details };
  });
}

/** A project's file counts even where it is not sent, since what is sent may be built from it. */
function projectHasher(ground: Ground, stateOf: StateOf): (project: Project, sender: Sender) => string {
  const hashes = new Map<Sender, Map<Project, string>>();
  return (project, sender) => {
    const lineOf = (path: string): string => `${path}\0${stateOf(path)} ${sender.sends(path)}\0`;
    const ofSender = remembered(hashes, sender, () => new Map<Project, string>());
    return remembered(ofSender, project, () => hashOf(ground.filesOf(project).map(lineOf).join('')));
  };
}

/** The selected files that neither a project nor a lockfile's packages stand for. */
function furtherFiles(selection: Selection, lockfiles: CountedLockfile[], ground: Ground): Grouped {
  return [...selection.files].filter(([path]) => {
    if (lockfiles.some(({ name }) => name === path)) return selection.asked.has(path);
    const owner = ground.projects.ownerOf(path);
    return !owner || !selection.projects.has(owner) || ground.isPassedOver(path);
  });
}

function linesByGroup(files: Grouped, stateOf: StateOf): [group: string, text: string][] {
  const groups = new Map<string, string[]>();
  for (const [path, group] of files) remembered(groups, group, () => []).push(`${path}\0${stateOf(path)}\0`);
  return [...groups].map(([group, lines]) => [group, lines.sort().join('')]);
}

function hashEach(kind: string, texts: [name: string, text: string][]): Parts {
  return Object.fromEntries(texts.map(([name, text]) => [`${kind}:${name}`, hashOf(text)]));
}
