import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { makeScratch } from '../../files/scratch.js';
import { isLoopback } from '../../registry/reference.js';
import { requestFor } from '../request.fixture.js';
import { allowPlainHttp } from './registries.js';

test("marks only the hosts that may be insecure, and keeps the user's settings", () => {
  const { path: folder, remove } = makeScratch();
  onTestFinished(remove);
  const own = '[[registry]]\nlocation = "localhost:1"\nblocked = true\n';
  writeFileSync(join(folder, 'own.conf'), own);
  const text = 'FROM localhost:1/a\nFROM 127.0.0.1:2/b\nFROM ghcr.io/c\nFROM localhost.example/d\nFROM $BASE';

  const env = allowPlainHttp({
    request: requestFor(text, { buildArgs: { BASE: 'plain.example:5000/e' } }),
    program: { cwd: folder, env: { CONTAINERS_REGISTRIES_CONF: 'own.conf' } },
    isInsecure: (host) => isLoopback(host) || host === 'plain.example:5000',
    folder,
  });

  const tables = ['127.0.0.1:2', 'plain.example:5000'].map(
    (host) => `[[registry]]\nlocation = "${host}"\ninsecure = true\n`,
  );
  expect(readFileSync(env.CONTAINERS_REGISTRIES_CONF, 'utf8')).toBe([own, ...tables].join('\n'));
});
