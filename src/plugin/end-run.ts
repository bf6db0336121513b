import { stringsOf } from '../files/json.js';
import { DoubtfulRelease } from '../release/warnings.js';
import { describeError } from '../report/error.js';
import { Printer } from '../report/printer.js';
import { printPlan, printResult } from '../report/summary.js';
import { type Conclusion, type Handover, type HookContext, NOTES, nxRunOf, type NxTask } from './nx-run.js';
import type { RunFolder } from './run-folder.js';
import { hookOutput, type Terminal } from './terminal.js';

const PASSED = ['success', 'local-cache', 'local-cache-kept-existing', 'remote-cache'];

/** Has the last word on a run: shows how it ended, or ends it where no executor could. */
export async function endRun(
  context: HookContext,
  folder: RunFolder | undefined,
  releases: NxTask[],
): Promise<void> {
  const { workspaceRoot, taskResults = {}, startTime = Date.now() } = context;
  const printer = new Printer(hookOutput(folder?.read(NOTES.terminal) as Terminal | undefined), process.env);
  const concluded = folder?.read(NOTES.conclusion) as Conclusion | undefined;
  if (concluded) {
    show(printer, concluded);
    return;
  }
  const ids = [...stringsOf(folder?.read(NOTES.tasks)), ...Object.keys(taskResults)];
  if (!ids.every((id) => PASSED.includes(taskResults[id]?.status ?? ''))) {
    printer.line(
      'lerna-docker: The release is not finished, because not every task passed. A rerun reuses what was pushed.',
    );
    return;
  }
  const { concludeRun } = await import('./steps.js');
  const handover = folder?.read(NOTES.handover) as Handover | undefined;
  try {
    const conclusion = handover
      ? await concludeRun(
          handover.run,
          { env: withHandedOver(handover), task: handover.task },
          handover.parts,
        )
      : await concludeRun(nxRunOf(workspaceRoot, releases, startTime), { env: process.env });
    show(printer, conclusion);
  } catch (error) {
    // With no release task in the run, nothing was at stake but a warning, unless the run is strict.
    if (!handover && releases.length === 0 && !(error instanceof DoubtfulRelease))
      printer.warning(describeError(error));
    else throw withoutStack(describeError(error));
  }
}

function show(printer: Printer, { result, isPlan }: Conclusion): void {
  if (result.images.length > 0) (isPlan ? printPlan : printResult)(printer, result);
  for (const warning of result.warnings) printer.warning(warning);
}

/** The hook's own values of our variables may be those of the run that started the daemon. */
function withHandedOver({ env, variables }: Handover): NodeJS.ProcessEnv {
  const own = Object.entries(process.env).filter(
    ([name]) => !/^(?:INPUT_)?(?:DOCKER|VERSION|GIT|GITHUB)_/.test(name) && !variables.includes(name),
  );
  return { ...Object.fromEntries(own), ...env };
}

function withoutStack(message: string): Error {
  return Object.assign(new Error(`lerna-docker: ${message}`), { stack: '' });
}
