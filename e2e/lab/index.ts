export { runContainer } from './container.js';
export { buildahEnv, buildkitEnv, emptyEngine, startEngine } from './engines.js';
export { pushLayers } from './images.js';
export { type LabInfo, startLab } from './lab.js';
export { busyboxLayer, copyProgram, makeLayer } from './layers.js';
export { freePort, type LabRegistry, startRegistry } from './registry.js';
export { run } from './run.js';
export { packedTarball } from './tarball.js';
export { ensureTools } from './tools.js';
