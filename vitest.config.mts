import { defineConfig } from 'vitest/config';

const minutes = 60_000;
const inLab = { globalSetup: 'e2e/lab/global-setup.ts', testTimeout: 5 * minutes, hookTimeout: 10 * minutes };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { name: 'unit', include: ['src/**/*.test.ts'], testTimeout: minutes } },
      { test: { name: 'integration', include: ['e2e/integration/**/*.test.ts'], ...inLab } },
      { test: { name: 'e2e', include: ['e2e/*.test.ts'], ...inLab } },
      { test: { name: 'slow', include: ['e2e/slow/**/*.test.ts'], ...inLab } },
    ],
  },
});
