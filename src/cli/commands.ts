import { resolve } from 'node:path';
import { UsageError } from '../errors/failure.js';
import { readJson } from '../files/json.js';
import { readCatalog } from '../images/catalog.js';
import { findBase } from '../release/base.js';
import { listInputs } from '../release/listing.js';
import { runPromote } from '../release/promote.js';
import { runFinalize, runRelease } from '../release/release.js';
import type { ReleaseResult } from '../release/result.js';
import { imagesNamed, type Session, type SessionRequest, withSession } from '../release/session.js';
import { matrixOf, type ShardOutput } from '../release/shards.js';
import { reportToGitHub, setOutputs } from '../report/github.js';
import { toJson } from '../report/json.js';
import { printInputs, printPromotion } from '../report/listings.js';
import type { Printer } from '../report/printer.js';
import { printPlan, printResult } from '../report/summary.js';
import type { Command, Invocation } from './usage.js';

/** What a command gives: the document for `--json`, and how to show it otherwise. */
export interface Answer {
  document: object;
  print(printer: Printer): void;
}

type Handler = (invocation: Invocation, request: SessionRequest) => Promise<Answer>;

const release: Handler = ({ shard }, request) =>
  withSession(request, async (session) => releaseAnswer(session, await runRelease(session, shard)));

export const HANDLERS: Record<Command, Handler> = {
  release,

  plan: (invocation, request) =>
    release(invocation, { ...request, flags: { ...request.flags, dryRun: true } }),

  finalize: ({ from }, request) => {
    const outputs = from?.flatMap(readShardOutputs);
    return withSession(request, async (session) =>
      releaseAnswer(session, await runFinalize(session, outputs)),
    );
  },

  inputs: async ({ operands, only = [] }, request) => {
    const catalog = await readCatalog(request);
    const names = [...operands, ...only];
    for (const warning of catalog.warnings) request.observer?.warning?.(warning);
    const result = await listInputs(
      catalog,
      names.length > 0 ? [...new Set(imagesNamed(catalog.images, names))] : catalog.images,
    );
    return { document: result, print: (printer) => printInputs(printer, result) };
  },

  promote: ({ operands: [from = '', to = ''] }, request) =>
    withSession(request, async (session) => {
      const result = await runPromote(session, from, to);
      const { dryRun } = session.settings;
      setOutputs(request.env, { version: to, released: String(!dryRun), images: toJson(result.images) });
      return { document: result, print: (printer) => printPromotion(printer, result, dryRun) };
    }),

  base: (_, request) =>
    withSession(request, async (session) => {
      const result = await findBase(session);
      setOutputs(request.env, { base: result.base });
      return { document: result, print: (printer) => printer.raw(`${result.base}\n`) };
    }),
};

function releaseAnswer(session: Session, result: ReleaseResult): Answer {
  const { dryRun } = session.settings;
  reportToGitHub(session.checkout.env, result, dryRun ? matrixOf(session, result) : undefined);
  return { document: result, print: (printer) => (dryRun ? printPlan : printResult)(printer, result) };
}

/** Takes a file, or a list of files with commas between them. */
function readShardOutputs(files: string): ShardOutput[] {
  const whole = readJson(resolve(files));
  if (whole) return [{ origin: files, document: whole }];
  if (files.includes(',')) return files.split(',').flatMap(readShardOutputs);
  throw new UsageError(`Cannot finalize from ${files}: there is no such file.`);
}
