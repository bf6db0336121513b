import type { Stage, Stages } from '../../../dockerfile/stages.js';
import { purposeOfWord } from '../purpose.js';

const ROLES = [
  'base build builder builds deps dependencies install installer prune pruner pruned source sources compile cache',
  'prod production release runner runtime run final image default stage staging dist slim',
].join(' ');
const ROLE = new RegExp(`^(?:${ROLES.replaceAll(' ', '|')})$`);
const STEP = /(?:^|[-_.])(?:base|build(?:er)?|deps|dependencies|install(?:er)?|pruner?)(?:$|[-_.])/;

/** A name without the words for its role, as `api` for `api-runner`. Nothing is left of `production`. */
export function withoutRole(name: string): string {
  const words = name
    .split(/(?<=[-_.])/)
    .filter((word) => !ROLE.test(word.toLowerCase().replace(/[-_.]$/, '')));
  return words.join('').replace(/[-_.]+$/, '');
}

/** Whether a stage is, by its name, a step on the way to an image. */
export function isStep(name: string): boolean {
  return STEP.test(name.toLowerCase());
}

/** The stages that are images in their own right, going by their names and by which of them start something. */
export function imageStages({ all }: Stages, namesProject: (name: string) => boolean): Stage[] {
  const uses = (stage: Stage): string[] => [
    stage.from.rest.split(/\s/)[0] ?? '',
    ...stage.body.flatMap(({ flags }) => flags.flatMap((flag) => /\bfrom=([^,]+)/.exec(flag)?.[1] ?? [])),
  ];
  const forProduction = all.filter(({ name }) => name === undefined || purposeOfWord(name) === undefined);
  const used = new Set(forProduction.flatMap(uses).map((name) => name.toLowerCase()));
  const isLeaf = ({ name, index }: Stage): boolean =>
    !used.has(name ?? String(index)) && !used.has(String(index));
  const starts = ({ body }: Stage): boolean =>
    body.some(({ keyword }) => ['CMD', 'ENTRYPOINT', 'EXPOSE'].includes(keyword));
  const named = forProduction.filter((stage) => {
    const name = withoutRole(stage.name ?? '');
    if (name === '' || isStep(stage.name ?? '')) return false;
    return isLeaf(stage) ? starts(stage) || namesProject(name) : starts(stage) && namesProject(name);
  });
  // The stage that a plain build gives, unless that is for development, or is there only to stand for another.
  const last = forProduction.findLast(
    (stage) => stage === all.at(-1) || (stage.name !== undefined && !isStep(stage.name)),
  );
  const isAlias = last?.body.length === 0 && named.some(({ name }) => name === last.from.rest.split(/\s/)[0]);
  const isSpare = named.length > 0 && (isAlias || (last && !starts(last)));
  const stages = last && !named.includes(last) && !isSpare ? [...named, last] : named;
  return stages.length > 0 ? stages : all.slice(-1);
}
