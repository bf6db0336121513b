import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseDockerfile } from './instructions.js';
import { pinImages } from './pin.js';
import { analyzeDockerfile, type AnalysisOptions } from './analysis.js';

const read = (text: string, options: AnalysisOptions = {}) =>
  analyzeDockerfile(parseDockerfile(text), options, 'Dockerfile');
const pin = (text: string, pins: Record<string, string>, options?: AnalysisOptions) =>
  pinImages(text, read(text, options).images, new Map(Object.entries(pins)));

describe('pinning', () => {
  it('replaces just the pinned images, and keeps all else and the number of lines', () => {
    const pins: Record<string, string> = {
      node: 'node@sha256:1',
      'node:22': 'node@sha256:2',
      'a.b/c': 'a.b/c@sha256:3',
    };
    const image = fc.constantFrom('node', 'node:22', 'a.b/c', 'loose', '${BASE}', '"node"');
    const gap = fc.constantFrom(' ', '\t', ' \\\n  ', ' \\\n# node\n\n ');
    const from = fc
      .tuple(fc.constantFrom('FROM', 'from', 'FROM --platform=$BUILDPLATFORM'), gap, image)
      .map((parts) => parts.join(''));
    const step = fc
      .tuple(image, image, gap, fc.nat(5))
      .map(
        ([a, b, space, kind]) =>
          [
            `COPY --from=${a}${space}node /node`,
            `COPY --link${space}--from=${a} a /`,
            `RUN --mount=from=${a},target=/a${space}--mount=type=bind,from=${b} node`,
            `RUN --mount=from=${a}${space}<<EOF\nFROM node\nEOF`,
            `ONBUILD${space}COPY --from=${a} a /`,
            `COPY node${space}/node`,
          ][kind]!,
      );
    const stage = fc.tuple(from, fc.array(step, { maxLength: 4 }));
    const dockerfile = fc
      .tuple(stage, stage)
      .map(([first, second]) =>
        [
          ...['ARG BASE=node:22', `${first[0]} AS first`, 'ARG BASE', ...first[1]],
          ...[`${second[0]} AS second`, 'ARG BASE', ...second[1], 'FROM first', 'COPY --from=second a /'],
        ].join('\n'),
      );
    const property = fc.property(dockerfile, (text) => {
      const pinned = pin(text, pins);
      const [before, after] = [read(text), read(pinned)];
      expect(after.images.map(({ reference }) => reference)).toEqual(
        before.images.map(({ reference }) => pins[reference] ?? reference),
      );
      expect({ ...after, images: [] }).toEqual({ ...before, images: [] });
      expect(pinned.split('\n')).toHaveLength(text.split('\n').length);
      expect(pinned.split('\nFROM node\nEOF')).toHaveLength(text.split('\nFROM node\nEOF').length);
    });
    fc.assert(property, { seed: 4, numRuns: 200 });
  });

  it('leaves a stage that is named as its image', () => {
    expect(pin('FROM node AS node\nFROM node', { node: 'node@sha256:1' })).toBe(
      'FROM node@sha256:1 AS node\nFROM node',
    );
  });

  it('leaves a word that stands for another image on each platform', () => {
    const text = 'FROM base:$TARGETARCH';
    const platforms = ['linux/amd64', 'linux/arm64'];
    expect(pin(text, { 'base:amd64': 'base@sha256:1', 'base:arm64': 'base@sha256:2' }, { platforms })).toBe(
      text,
    );
  });
});
