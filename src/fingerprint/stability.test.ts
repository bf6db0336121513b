import { expect, test } from 'vitest';
import { ACME, mode, nxJson, Sandbox, scratch } from '../workspace/sandbox.fixture.js';

// Users' registries hold these. If this test has to change, every user's next run releases every image.
test('the same files keep the fingerprints that they were released under', async () => {
  const sandbox = new Sandbox(ACME, {
    '.dockerignore': '**/node_modules\n**/.env\n',
    'nx.json': nxJson({ images: { web: { context: 'pruned', buildArgs: { COLOR: 'blue' } } } }),
    'docker/web.Dockerfile': scratch('ARG COLOR', 'COPY . /app', 'COPY packages/web/dist /site'),
    'packages/web/dist/index.html': 'web',
    'packages/api/index.js': mode(0o755),
    'package-lock.json': {
      lockfileVersion: 3,
      packages: {
        '': { dependencies: { tiny: '^1.0.0' } },
        'node_modules/tiny': { version: '1.0.0', integrity: 'sha512-AAAA' },
      },
    },
  });
  expect(await sandbox.fingerprints()).toMatchInlineSnapshot(`
    {
      "api": "a7834d3f39be5c7b683b6fcb5592966f1c8ddb86",
      "web": "3d40c89a0eea6d8c88b2dc92c06fc254f15542e9",
    }
  `);
});
