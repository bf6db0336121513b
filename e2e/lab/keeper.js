// Owns a folder, and perhaps a daemon, for as long as its standard input is open. The pipe closes however the lab's
// process ends, Ctrl-C and SIGKILL included, so nothing is left behind and the lab needs no signal handlers.
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const { existsSync, openSync, readFileSync, rmSync } = require('node:fs');
const { join } = require('node:path');
const { setTimeout } = require('node:timers/promises');

const [folder, command, ...args] = process.argv.slice(2);

async function main() {
  process.stdout.on('error', () => {});
  const released = once(process.stdin.resume(), 'close');
  if (command) await runDaemon(released);
  await released;
  for (const mount of mountsInFolder()) spawnSync('umount', ['--lazy', mount]);
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

async function runDaemon(released) {
  const log = openSync(join(folder, 'log'), 'a');
  const daemon = spawn(command, args, { stdio: ['ignore', log, log] });
  const ended = once(daemon, 'exit').then(
    ([code, signal]) => process.stdout.write(`${command} ended with ${code ?? signal}\n`),
    (error) => process.stdout.write(`${error.message}\n`),
  );
  await Promise.race([released, ended]);
  daemon.kill();
  await Promise.race([ended, setTimeout(30_000, undefined, { ref: false })]);
  daemon.kill('SIGKILL');
}

/** Engines leave mounts in their storage. The deepest come first. */
function mountsInFolder() {
  if (!existsSync('/proc/mounts')) return [];
  return readFileSync('/proc/mounts', 'utf8')
    .split('\n')
    .map((line) => line.split(' ')[1])
    .filter((path) => path?.startsWith(`${folder}/`))
    .reverse();
}

main();
