import { expect, test } from 'vitest';
import { redact } from '../errors/secrets.js';
import { readEnvironment } from './environment.js';

test('INPUT_ wins over the plain variable, and an empty one is unset', () => {
  const { options } = readEnvironment({
    DOCKER_REGISTRY: 'plain',
    INPUT_DOCKER_REGISTRY: 'input\n',
    VERSION_PREFIX: 'pr',
    INPUT_VERSION_PREFIX: '',
    VERSION_PRERELEASE: '',
    DOCKER_BUILD_ARG_Mixed_case: ' a b ',
    INPUT_DOCKER_BUILD_ARG_B: '2',
    DOCKER_LABEL_empty: '',
  });
  expect(options).toEqual({ registry: 'input', prefix: 'pr', buildArgs: { Mixed_case: ' a b ', B: '2' } });
});

test('the password loses a pasted newline, and is masked from then on', () => {
  const { login } = readEnvironment({
    DOCKER_REGISTRY_USERNAME: 'ci',
    INPUT_DOCKER_REGISTRY_PASSWORD: 'open sesame\n',
  });
  expect(login).toEqual({ username: 'ci', password: 'open sesame' });
  expect(redact('with open sesame')).toBe('with ***');
});

test('a user name alone is no login, and a password alone is a mistake', () => {
  expect(readEnvironment({ DOCKER_REGISTRY_USERNAME: 'ci' }).login).toBeUndefined();
  expect(() => readEnvironment({ DOCKER_REGISTRY_PASSWORD: 'sesame' })).toThrow(
    'without DOCKER_REGISTRY_USERNAME',
  );
});
