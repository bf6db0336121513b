import type { ProjectFiles } from './project-files.js';

/** How a service starts. */
export interface Start {
  /** The image's `CMD`. */
  command: string[];
  /** The variables that the command line sets. */
  variables: Record<string, string>;
  /** The file that it runs, from the folder in which it starts. */
  entry?: string;
  /** The packages that it runs or preloads. */
  tools: string[];
}

const RUNS_SCRIPT = /^(?:npm|pnpm|yarn|bun)(?: run(?:-script)?)? ([\w:.-]+)(?: --)?(?= |$)/;
const BUILDS = /^(?:(?:npm|pnpm|yarn|bun)(?: run)? (?:build|compile)|tsc|nest build)(?: |$)/;
/** An image has no .env, no debugger and nothing to watch. */
const FOR_DEVELOPMENT = /\s--(?:env-file[= ]\S+|inspect\S*|watch\S*|hot)(?=\s|$)/g;
const PRELOADS = ['-r', '--require', '--import', '--loader', '--experimental-loader', '--preload'];
const RUNTIMES = ['node', 'bun', 'tsx', 'ts-node'];

export function startOfFile(entry: string): Start {
  return { command: ['node', entry], variables: {}, entry, tools: [] };
}

/** Turns a package script into a command that runs as the container's first process, so that signals reach it. */
export function startOfScript(files: ProjectFiles, script: string): Start {
  const steps = stepsOf(files, script, []);
  const variables: Record<string, string> = {};
  let last = (steps.pop() ?? script).replace(/^(?:cross-env|env|exec) /, '');
  for (let set; (set = /^(\w+)=("[^"$]*"|'[^']*'|[^\s"'$]*)\s+/.exec(last));) {
    variables[set[1] ?? ''] = unquote(set[2] ?? '');
    last = last.slice(set[0].length);
  }
  const words = wordsOf(last);
  const [program = '', ...args] = words;
  const preloaded = args.filter((_, at) => PRELOADS.includes(args[at - 1] ?? ''));
  const inline = args.flatMap((arg) =>
    PRELOADS.includes(arg.split('=')[0] ?? '') ? arg.split('=').slice(1) : [],
  );
  const programs = [...steps.map((step) => wordsOf(step)[0] ?? ''), program];
  const tools = [...programs, ...preloaded, ...inline]
    .map((name) => /^(?:@[^/]+\/)?[^/]+/.exec(name)?.[0] ?? '')
    .filter((name) => name !== 'node' && name !== 'bun' && files.canUse(name));
  const file = args.find(
    (arg) => !preloaded.includes(arg) && /^[\w.][\w./@-]*$/.test(arg) && /\.[cm]?[jt]sx?$|\//.test(arg),
  );
  const needsShell = steps.length > 0 || /[$|;<>`&*]/.test(last);
  const exec = /^\w+=/.test(last) ? 'exec env' : 'exec';
  return {
    command: needsShell ? ['sh', '-c', [...steps, `${exec} ${last}`].join(' && ')] : words,
    // The types that it would check against are development dependencies.
    variables: tools.includes('ts-node') ? { TS_NODE_TRANSPILE_ONLY: 'true', ...variables } : variables,
    entry: RUNTIMES.includes(program) && !steps.some((step) => step.startsWith('cd ')) ? file : undefined,
    tools: [...new Set(tools)],
  };
}

/** The commands that `&&` joins, with other scripts written out and the build left out. */
function stepsOf(files: ProjectFiles, script: string, entered: string[]): string[] {
  return script.split(/\s*&&\s*(?=(?:[^"']|"[^"]*"|'[^']*')*$)/).flatMap((written) => {
    const step = written.trim().replace(/^(?:npx|bunx|pnpm exec) /, '');
    if (BUILDS.test(step)) return [];
    const [call = '', name = ''] = RUNS_SCRIPT.exec(step) ?? [];
    const inner = entered.includes(name) ? undefined : files.script(name);
    if (inner !== undefined) return stepsOf(files, inner + step.slice(call.length), [...entered, name]);
    return [
      /\b(node|bun|tsx) /.test(step)
        ? step.replace(FOR_DEVELOPMENT, '').replace(/\btsx watch\b/, 'tsx')
        : step,
    ];
  });
}

function wordsOf(line: string): string[] {
  return (line.match(/(?:"[^"]*"|'[^']*'|[^\s"'])+/g) ?? []).map(unquote);
}

function unquote(word: string): string {
  return word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2');
}
