import { type Dockerfile, type Instruction, splitHead } from './instructions.js';
import { NATIVE_PLATFORM, platformArguments, Scope } from './scope.js';
import { splitStages, type Stage, type Stages } from './stages.js';
import { featuresOf, type SourceList, sourceListsOf } from './sources.js';
import { NotUnderstood } from './words.js';

export interface Source {
  /** From the root of its context; '' for all of it. */
  pattern: string;
  excludes: string[];
  /** The named context that it is in; unset for the main one. */
  context?: string;
}

/** A place where a Dockerfile names an image. */
export interface ImageUse {
  reference: string;
  instruction: Instruction;
  written: string;
}

/** What the stages that a target needs take from outside the Dockerfile. */
export interface Analysis {
  sources: Source[];
  images: ImageUse[];
  /** The named contexts that it uses. */
  contexts: Set<string>;
  declaredArgs: Set<string>;
  features: Set<string>;
  /** The named stages that the target needs, less the target. */
  stages: string[];
  /** How many lines there are up to the end of the target's stage. */
  targetEnd: number;
  /** Whether the image will make one that is `FROM` it read from its own context or arguments. */
  hasTriggers: boolean;
  /** What could not be understood. Where there is any, the whole context has to count. */
  notUnderstood: string[];
  /** Those of these that are about the name of a stage or an image. */
  hiddenImages: string[];
}

export interface AnalysisOptions {
  target?: string;
  buildArgs?: Record<string, string>;
  platforms?: string[];
  buildContexts?: Record<string, string>;
}

/** Follows a Dockerfile from its target back through the stages that it needs. `file` names it in errors. */
export function analyzeDockerfile(dockerfile: Dockerfile, options: AnalysisOptions, file: string): Analysis {
  const stages = splitStages(dockerfile, options.target, file);
  const analysis: Analysis = {
    sources: [],
    images: [],
    contexts: new Set(),
    declaredArgs: new Set(),
    features: new Set(),
    stages: [],
    targetEnd: stages.all[stages.target.index + 1]?.from.lines[0] ?? dockerfile.text.split('\n').length,
    hasTriggers: stages.target.body.some(
      ({ keyword, rest }) => keyword === 'ONBUILD' && /^(?:copy|add|arg)\s|--mount/i.test(rest),
    ),
    notUnderstood: [],
    hiddenImages: [],
  };
  const needed = new Set<Stage>();
  for (const platform of options.platforms?.length ? options.platforms : [NATIVE_PLATFORM]) {
    for (const stage of follow(stages, dockerfile.escape, { ...options, platform }, analysis))
      needed.add(stage);
  }
  analysis.stages = stages.all.flatMap((stage) =>
    needed.has(stage) && stage !== stages.target ? (stage.name ?? []) : [],
  );
  analysis.notUnderstood = [...new Set(analysis.notUnderstood)];
  return analysis;
}

/** Adds to the analysis what one platform's build takes, and gives the stages that it needs. */
function follow(
  stages: Stages,
  escape: string,
  options: AnalysisOptions & { platform: string },
  analysis: Analysis,
): Stage[] {
  const given = options.buildArgs ?? {};
  const scopes = new Map<Stage, Scope>();
  const global = new Scope(escape, false);
  const automatic = {
    ...platformArguments('BUILD', NATIVE_PLATFORM),
    ...platformArguments('TARGET', options.platform),
  };
  for (const [name, value] of Object.entries(automatic)) global.set(name, value);

  /** `unsure` runs where a name could not be told, so that any stage may be the one that was meant. */
  const guarded = (instruction: Instruction, read: () => void, unsure?: () => void): void => {
    try {
      read();
    } catch (error) {
      if (!(error instanceof NotUnderstood)) throw error;
      const reason = `line ${instruction.lines[0] + 1}: ${error.message}`;
      analysis.notUnderstood.push(reason);
      if (unsure) analysis.hiddenImages.push(reason);
      unsure?.();
    }
  };

  /** Notes what a name stands for: a named context, a stage, or an image. */
  const resolve = (use: ImageUse, candidates: Stage[]): { stage?: Stage; context?: string } => {
    const name = use.reference.toLowerCase();
    const stage = candidates.findLast((each) => each.name === name || String(each.index) === name);
    const context = [use.reference, use.reference.replace(/:latest$/, '')].find((key) =>
      Object.hasOwn(options.buildContexts ?? {}, key),
    );
    if (context !== undefined) analysis.contexts.add(context);
    else if (!stage && name !== 'scratch') analysis.images.push(use);
    if (stage) visit(stage);
    return { stage, context };
  };

  const take = (instruction: Instruction, list: SourceList): void => {
    const { from } = list;
    const origin = from && resolve({ reference: from.name, written: from.written, instruction }, stages.all);
    if (origin && origin.context === undefined) return;
    guarded(instruction, () => {
      const { patterns, excludes } = list.paths();
      analysis.sources.push(...patterns.map((pattern) => ({ pattern, excludes, context: origin?.context })));
    });
  };

  const apply = (instruction: Instruction, scope: Scope): void => {
    for (const feature of featuresOf(instruction)) analysis.features.add(feature);
    if (instruction.keyword === 'ENV') scope.assign(instruction);
    if (instruction.keyword === 'ARG') {
      for (const name of scope.declare(instruction, given, global)) analysis.declaredArgs.add(name);
    }
    const read = (): void => sourceListsOf(instruction, scope).forEach((list) => take(instruction, list));
    guarded(instruction, read, () => stages.all.forEach(visit));
  };

  const visit = (stage: Stage): void => {
    if (scopes.has(stage)) return;
    const earlier = stages.all.slice(0, stage.index);
    const [written = ''] = stage.from.rest.split(/\s/);
    let scope = new Scope(escape, written !== 'scratch');
    scopes.set(stage, scope);
    const readBase = (): void => {
      const base = resolve({ reference: global.expand(written), written, instruction: stage.from }, earlier);
      if (base.context !== undefined)
        analysis.sources.push({ pattern: '', excludes: [], context: base.context });
      if (!base.stage) return;
      scope = scopes.get(base.stage)?.derive() ?? scope;
      scopes.set(stage, scope);
      for (const { keyword, rest, lines } of base.stage.body) {
        if (keyword === 'ONBUILD') apply(splitHead(rest, lines, escape), scope);
      }
    };
    guarded(stage.from, readBase, () => earlier.forEach(visit));
    for (const instruction of stage.body) apply(instruction, scope);
  };

  for (const instruction of stages.preamble) apply(instruction, global);
  visit(stages.target);
  return [...scopes.keys()];
}
