import { randomUUID } from 'node:crypto';
import { mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { lab } from '../lab/current.js';
import { isBuildx, isDocker, kinds, open } from './engine.fixture.js';

const FROM = `FROM ${lab.baseImage}`;
const RANDOM = 'cat /proc/sys/kernel/random/uuid';

/** Writes a new text of the same length and time, as tools for reproducible builds leave them. */
function rewrite(root: string, file: string, text: string = randomUUID()): string {
  const path = join(root, file);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  utimesSync(path, 1e9, 1e9);
  return text;
}

describe.each(kinds)('%s, with files that keep their size and time,', (kind) => {
  test('gives each build the bytes of now, and keeps the layers of files that are as they were', async () => {
    const { release, root } = await open(kind);
    const text = `${FROM}\nCOPY same /\nRUN ${RANDOM} > /installed\nCOPY edited /`;
    rewrite(root, 'same');
    const installs = new Set<string>();
    for (const round of [1, 2]) {
      const written = rewrite(root, 'edited');
      const image = await release(text);
      expect(await image.read('edited'), `round ${round}`).toBe(written);
      installs.add(await image.read('installed'));
    }
    expect(installs.size).toBe(1);
  });

  test("gives no image the files of another's context of the same name", async () => {
    const { release, root } = await open(kind);
    for (const app of ['a', 'b']) {
      const written = rewrite(root, `${app}/dist/main.js`);
      const image = await release('FROM scratch\nCOPY . /', {
        context: { directory: join(root, app, 'dist') },
      });
      expect(await image.read('main.js')).toBe(written);
    }
  });

  if (kind !== 'legacy') {
    test.each([
      ['the context', `${FROM}\nRUN --mount=type=bind,target=/in cp /in/source /built`],
      [
        'a stage',
        `FROM scratch AS files\nCOPY source /\n${FROM}\nRUN --mount=from=files,target=/in,type=bind cp /in/source /built`,
      ],
    ])('runs a step again whose mount of %s has changed', async (_, text) => {
      const { release, root } = await open(kind);
      const first = rewrite(root, 'source');
      // The third build finds the stage in the cache, and the step's layers of both the others.
      for (const written of [first, randomUUID(), first]) {
        rewrite(root, 'source', written);
        expect(
          await (
            await release(text, { dockerfile: { features: ['RUN --mount'], binds: ['context', 'stage'] } })
          ).read('built'),
        ).toBe(written);
      }
    });
  }

  if (isBuildx(kind) || !isDocker(kind)) {
    test('takes a named context as it is now', async () => {
      const { release, root } = await open(kind);
      for (const app of ['a', 'a', 'b']) {
        const written = rewrite(root, `${app}/dist/main.js`);
        const options = { buildContexts: { built: `${app}/dist` } };
        expect(
          await (await release('FROM scratch\nCOPY --from=built main.js /', { options })).read('main.js'),
        ).toBe(written);
      }
    });
  }
});
