import { expect, test } from 'vitest';
import { parseReference } from '../registry/reference.js';
import { cacheReference, cacheRepository } from './cache.js';
import { requestFor } from './request.fixture.js';

test('every scope and stage has a valid name of its own', () => {
  const request = requestFor('');
  const scopes = ['rc', 'RC', 'rc-deps', 'rc-', 'x'.repeat(200), 'x'.repeat(201)];
  const names = scopes.flatMap((scope) => [
    cacheReference(request, scope),
    cacheReference(request, scope, 'deps'),
    cacheRepository(request, scope),
  ]);
  expect(new Set(names).size).toBe(names.length);
  expect(names.filter((name) => !parseReference(name))).toEqual([]);
});
