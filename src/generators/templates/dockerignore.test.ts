import { expect, test } from 'vitest';
import { parseIgnoreRules } from '../../files/dockerignore.js';
import { dockerignoreFor } from './dockerignore.js';

test('a new .dockerignore holds back installs and local settings, but no build output', () => {
  const { excludes } = parseIgnoreRules(dockerignoreFor('.env\n'), '');
  const paths = ['node_modules/a', 'apps/a/node_modules/b', '.git/HEAD', 'apps/a/.env', '.env.local'];
  expect([...paths, 'apps/a/dist/index.js', '.npmrc', '.yarn/releases/a.cjs'].filter(excludes)).toEqual(
    paths,
  );
});

test('a .env that git does not ignore is sent', () => {
  expect(parseIgnoreRules(dockerignoreFor('*.local\n'), '').excludes('.env')).toBe(false);
});
