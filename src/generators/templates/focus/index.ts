import { BUILD } from './build.js';
import { SELECT } from './select.js';
import { SHIP } from './ship.js';
import { WORKSPACE } from './workspace.js';

/** Where the script lies in a workspace. All generated Dockerfiles share it. */
export const FOCUS_PATH = 'docker/focus.cjs';

const HEAD = String.raw`// Narrows the workspace to one project, inside an image build. Written by lerna-docker, and yours to edit.
//
//   select <manager> <project> [--dev]   splits what the project needs into /focus/install and /focus/sources
//   build <manager> <project>            builds its libraries in dependency order, then the project
//   ship <folder> <entry> [package...]   copies what runs to /focus/service, and what it loads to /focus/packages
//   ship-next <project> <output>         copies a standalone Next.js server to /focus/service
//   ship-site <folder>                   copies a built site to /focus/site
//
// With "--nx [arguments]" in place of <project>, every project is kept and Nx builds.
'use strict';
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { basename, dirname, join, relative, resolve } = require('node:path');
`;

const MAIN = String.raw`
const [step, ...args] = process.argv.slice(2);
const steps = { select, build, ship, 'ship-next': shipNext, 'ship-site': shipSite };
if (!steps[step]) fail('The first argument must be one of: ' + Object.keys(steps).join(', ') + '.');
steps[step](...args);
`;

/**
 * A Dockerfile alone can neither list a project's libraries nor copy just their manifests, short of `COPY --parents`,
 * which few builders have. This script does both before anything is installed, so it uses nothing but Node.
 */
export const FOCUS_SCRIPT = HEAD + WORKSPACE + SELECT + BUILD + SHIP + MAIN;
