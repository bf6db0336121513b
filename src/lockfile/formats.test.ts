import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { UsageError } from '../errors/failure.js';
import { importersOf, labelsOf, reachable, read, WRITERS, type Model } from './lockfile.fixture.js';

const runs = { seed: 20, numRuns: 80 };
const NAMES = ['a', 'b', '@scope/c', 'd.js', 'constructor'];
const VERSIONS = ['1.0.0', '2.0.0-rc.1'];
const IDS = NAMES.flatMap((name) => VERSIONS.map((version) => `${name}@${version}`));

const needs = fc.dictionary(fc.constantFrom(...NAMES), fc.constantFrom(...VERSIONS), { maxKeys: 3 });
const models: fc.Arbitrary<Model> = fc.record({
  services: fc.array(needs, { minLength: 2, maxLength: 3 }),
  packages: fc.record(
    Object.fromEntries(IDS.map((id) => [id, fc.record({ needs, hash: fc.constant('sha512-a') })])),
  ),
});

describe.each(Object.keys(WRITERS))('a random lockfile of %s', (format) => {
  function write(model: Model) {
    try {
      return WRITERS[format](model);
    } catch (error) {
      fc.pre(!(error instanceof RangeError));
      throw error;
    }
  }

  function linesOfFirst(model: Model) {
    const all = importersOf(model);
    return read(write(model), all).resolve(all.slice(0, 1));
  }

  test('counts just the packages that a service leads to', () => {
    const property = fc.property(models, (model) => {
      expect(labelsOf(linesOfFirst(model))).toEqual(reachable(model, model.services[0]));
    });
    fc.assert(property, runs);
  });

  test('gives a service the same lines whatever the others need', () => {
    const property = fc.property(models, (model) => {
      expect(linesOfFirst(model)).toEqual(linesOfFirst({ ...model, services: model.services.slice(0, 1) }));
    });
    fc.assert(property, runs);
  });

  test("gives other lines exactly where the changed package is the service's", () => {
    const property = fc.property(models, fc.constantFrom(...IDS), fc.option(needs), (model, id, edges) => {
      const old = model.packages[id];
      const changed = edges ? { ...old, needs: edges } : { ...old, hash: 'sha512-b' };
      fc.pre(!edges || `${Object.entries(edges).sort()}` !== `${Object.entries(old.needs).sort()}`);
      const after = linesOfFirst({ ...model, packages: { ...model.packages, [id]: changed } });
      expect(`${after}` !== `${linesOfFirst(model)}`).toBe(reachable(model, model.services[0]).includes(id));
    });
    fc.assert(property, runs);
  });

  test('is read, counted whole or refused by name when it is damaged', () => {
    const scraps = fc.constantFrom('', 'null', '[]', '{}', '7', '"', '\n', ': ', '"x"', '%', '\0', '@', '(');
    const property = fc.property(models, fc.nat(), fc.nat(3), scraps, (model, at, length, scrap) => {
      const [[name, text]] = Object.entries(write(model));
      const tokens = text.split(/("[^"\n]*"|\s+)/);
      tokens.splice(at % tokens.length, length, scrap);
      const all = importersOf(model);
      try {
        const lines = read({ [name]: tokens.join('') }, all).resolve(all);
        expect(lines.filter((line) => !/^\S* [0-9a-f]{24}$/.test(line))).toEqual([]);
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        expect(error.message).toContain(name);
      }
    });
    fc.assert(property, { ...runs, numRuns: 300 });
  });
});
