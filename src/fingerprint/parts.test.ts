import { describe, expect, it } from 'vitest';
import { hashOf } from './hash.js';
import { describeChanges, fingerprintOf, PARTS_LABEL, partsInLabels, shorten } from './parts.js';

describe('parts', () => {
  it('give one fingerprint in any order', () => {
    expect(fingerprintOf({ a: '1', b: '2' })).toMatch(/^[\da-f]{40}$/);
    expect(fingerprintOf({ a: '1', b: '2' })).toBe(fingerprintOf({ b: '2', a: '1' }));
    expect(fingerprintOf({ a: '1', b: '2' })).not.toBe(fingerprintOf({ a: '2', b: '1' }));
  });

  it('fit in a label however many there are, and still tell the kind that changed', () => {
    const many = Object.fromEntries(Array.from({ length: 5000 }, (_, at) => [`project:${at}`, hashOf('')]));
    expect(Object.keys(shorten(many))).toEqual(['project']);
    const edited = shorten({ ...many, 'project:7': hashOf('edited') });
    expect(describeChanges(shorten(many), edited, 'Dockerfile')).toEqual([
      'one of its many projects changed',
    ]);
  });

  it('let an edited Dockerfile explain what came and went', () => {
    const before = { dockerfile: '1', 'base:node:20': '1', 'path:a': '1' };
    const after = { dockerfile: '2', 'base:node:22': '1', 'path:a': '2', 'project:lib': '1' };
    expect(describeChanges(before, after, 'Dockerfile')).toEqual([
      'Dockerfile changed',
      'a changed',
      'lib was added',
    ]);
  });

  it.each(['', '[]', '{'])('are not read from the label %j', (text) => {
    expect(partsInLabels({ [PARTS_LABEL]: text })).toBeUndefined();
  });
});
