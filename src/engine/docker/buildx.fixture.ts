import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { makeScratch } from '../../files/scratch.js';
import type { EngineOptions } from '../engine.js';
import { findEngine } from '../find.js';

export const digestOf = (digit: string) => `sha256:${digit.repeat(64)}`;

/** The flags of `docker buildx build` that the engine may use, as buildx's reference lists them. */
const FLAGS =
  `build-arg build-context builder cache-from cache-to file iidfile label load metadata-file network
  no-cache output platform progress provenance sbom secret ssh tag target ulimit`.split(/\s+/);

interface Setup {
  driver: string;
  containerd?: boolean;
  stopped?: boolean;
  /** Flags that this version of buildx lacks. */
  without?: string[];
  /** What the first builds fail with. */
  faults?: string[];
  /** What the first pushes report, as if they had pushed another image. */
  strayDigests?: string[];
}

/** Buildx cannot be installed where the tests run. This answers as its reference and Docker's say they do. */
const SCRIPT = `
const fs = require('node:fs');
const args = process.argv.slice(2);
const setup = JSON.parse(fs.readFileSync('setup.json'));
const next = (list) => [setup[list]?.shift(), fs.writeFileSync('setup.json', JSON.stringify(setup))][0];
const fail = (text) => [console.error(text), process.exit(1)];
const flag = (name) => args.find((arg) => arg.startsWith('--' + name + '='))?.slice(name.length + 3);
const digestOf = (digit) => 'sha256:' + digit.repeat(64);
const command = args.slice(0, args[0] === 'buildx' ? 2 : 1).join(' ');
if (args.includes('--help')) console.log(setup.flags.map((name) => '      --' + name + ' string').join('\\n'));
else if (command === 'version') setup.stopped ? fail('Cannot connect') : console.log('linux 28.2.2');
else if (command === 'buildx ls') console.log('NAME/NODE DRIVER/ENDPOINT\\nfar*   ' + setup.driver);
else if (command === 'buildx inspect') {
  if (flag('builder') === 'unknown') fail('ERROR: no builder "unknown" found');
  console.log('Name:          far\\nDriver:        ' + setup.driver + '\\n\\nNodes:\\nBuildKit:       v0.22.0');
} else if (command === 'info') {
  const DriverStatus = setup.containerd ? [['driver-type', 'io.containerd.snapshotter.v1']] : [];
  const IndexConfigs = { '192.0.2.1:5000': { Secure: false } };
  console.log(JSON.stringify({ DriverStatus, RegistryConfig: { IndexConfigs, InsecureRegistryCIDRs: ['198.51.100.0/24'] } }));
} else if (command === 'image') console.log(JSON.stringify([{ Id: args.at(-1), RepoDigests: ['a/b@' + digestOf('d')] }]));
else {
  fs.appendFileSync('calls', JSON.stringify(args) + '\\n');
  if (command === 'push') console.log('tag: digest: ' + (next('strayDigests') ?? digestOf('d')) + ' size: 506');
  if (command !== 'buildx build') process.exit();
  const unknown = args.slice(2, -1).find((arg) => !setup.flags.includes(arg.slice(2).split('=')[0]));
  const fault = unknown ? 'unknown flag: ' + unknown : next('faults');
  if (fault) fail(fault);
  if (flag('iidfile')) fs.writeFileSync(flag('iidfile'), digestOf('c'));
  const metadata = { 'containerimage.config.digest': digestOf('c'), 'containerimage.digest': digestOf('a') };
  if (flag('metadata-file')) fs.writeFileSync(flag('metadata-file'), JSON.stringify(metadata));
}`;

export async function standInBuildx(setup: Setup, options: Partial<EngineOptions> = {}) {
  const { path: root, remove } = makeScratch();
  onTestFinished(remove);
  const flags = FLAGS.filter((flag) => !setup.without?.includes(flag));
  writeFileSync(join(root, 'setup.json'), JSON.stringify({ ...setup, flags }));
  writeFileSync(join(root, 'docker'), `#!${process.execPath}\n${SCRIPT}`, { mode: 0o755 });
  const engine = await findEngine({
    root,
    insecureHosts: [],
    ...options,
    env: { PATH: root, ...options.env },
  });
  onTestFinished(() => engine.close());
  const log = join(root, 'calls');
  return {
    engine,
    release: async (request) => (await engine.build(request, { output() {}, step() {} })).push(),
    /** The arguments of each build, tag and push. */
    calls: (): string[][] =>
      existsSync(log)
        ? readFileSync(log, 'utf8')
            .trim()
            .split('\n')
            .map((line) => JSON.parse(line))
        : [],
  };
}
