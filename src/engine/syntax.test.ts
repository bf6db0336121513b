import { expect, test } from 'vitest';
import { requestFor } from './request.fixture.js';
import { unsupportedByBuildah, unsupportedByBuildKit } from './syntax.js';

const features = ['heredoc', 'RUN --mount', 'COPY --link', 'ADD --new'];
const refused = (unsupported, text: string, version?: string) =>
  unsupported(requestFor(text, { dockerfile: { features } }), version).map(
    ({ what }) => what.split("'s ")[1],
  );

test.each([
  ['FROM a', '0.8', ['heredoc', 'COPY --link']],
  ['FROM a', 'v0.10.6', []],
  ['FROM a', undefined, []],
  ['FROM a', 'v0.0.0+unknown', []],
  ['#escape=\\\n# Syntax = docker/dockerfile:1\nFROM a', '0.8', []],
  [
    '# A comment ends the directives\n# syntax=docker/dockerfile:1\nFROM a',
    '0.8',
    ['heredoc', 'COPY --link'],
  ],
])('%j on BuildKit %s', (text, version, expected) => {
  expect(refused(unsupportedByBuildKit, text, version)).toEqual(expected);
});

test.each([
  ['buildah version 1.28.2 (image-spec 1.1.0)', ['heredoc', 'COPY --link', 'ADD --new']],
  ['2.0.0', ['ADD --new']],
])('a syntax line does not help %s', (version, expected) => {
  expect(refused(unsupportedByBuildah, '# syntax=docker/dockerfile:1', version)).toEqual(expected);
});
