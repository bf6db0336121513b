import type { Observer } from '../release/result.js';
import { liveProgress } from './live-progress.js';
import { plainProgress } from './plain-progress.js';
import type { Printer } from './printer.js';
import { printPlan } from './summary.js';

export interface Display extends Required<Observer> {
  /** Ends the progress lines, before a summary or an error. */
  stop(): void;
}

/** Shows a release as it runs: its plan where there is something to build, then each image's progress. */
export function display(printer: Printer, warnings: Printer, verbose: boolean): Display {
  const progress = (printer.isLive ? liveProgress : plainProgress)(printer, verbose);
  let isOpen = false;
  return {
    planned(plan) {
      if (plan.images.every(({ outcome }) => outcome !== 'build')) return;
      printPlan(printer, plan);
      printer.line();
      isOpen = true;
    },
    progress: progress.progress,
    output: progress.output,
    warning: (message) => progress.aside(() => warnings.warning(message)),
    stop() {
      progress.stop();
      if (isOpen) printer.line();
      isOpen = false;
    },
  };
}
