import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { UsageError } from '../errors/failure.js';
import { isLoopback, isTag, parseReference, registryHost, repositoryOf } from './reference.js';

const digest = `sha256:${'a'.repeat(64)}`;
const seeded = { seed: 1, numRuns: 500 };
const nameLike = fc
  .array(fc.constantFrom(...'aZ1._-/:@ []', 'https://', 'docker.io', 'localhost', ':5000', digest))
  .map((parts) => parts.join(''));

describe('parseReference', () => {
  it.each([
    ['node', 'docker.io', 'library/node', {}],
    ['node:20-alpine', 'docker.io', 'library/node', { tag: '20-alpine' }],
    ['acme/api', 'docker.io', 'acme/api', {}],
    ['index.docker.io/node', 'docker.io', 'library/node', {}],
    ['localhost:5000', 'docker.io', 'library/localhost', { tag: '5000' }],
    ['localhost/api', 'localhost', 'api', {}],
    ['GHCR.io/a/b__c--d.e:V1', 'ghcr.io', 'a/b__c--d.e', { tag: 'V1' }],
    [`[::1]:5000/api@${digest}`, '[::1]:5000', 'api', { digest }],
    [`registry:5000/api:1@${digest}`, 'registry:5000', 'api', { tag: '1', digest }],
  ])('reads %s', (text, host, path, rest) => {
    expect(parseReference(text)).toEqual({ repository: { name: `${host}/${path}`, host, path }, ...rest });
  });

  it('keeps the capitals that alone mark a host', () => {
    expect(parseReference('Box/api')?.repository).toEqual({ name: 'Box/api', host: 'box', path: 'api' });
  });

  it.each([
    ...[
      '',
      'Node',
      'acme/API',
      'node:',
      'node:-x',
      'node@',
      'node@sha256:abc',
      'a//b',
      'a/',
      'a___b',
      '$BASE',
    ],
    ...['https://ghcr.io/a', 'host:99999/a', 'node\n', 'a'.repeat(64), `ghcr.io/${'x'.repeat(250)}`],
  ])('refuses %j', (text) => {
    expect(parseReference(text)).toBeUndefined();
  });

  it('reads the full name of whatever it accepts as the same repository', () => {
    const property = fc.property(nameLike, (text) => {
      const repository = parseReference(text)?.repository;
      fc.pre(repository !== undefined);
      expect(parseReference(repository.name)).toEqual({ repository });
    });
    fc.assert(property, { ...seeded, numRuns: 200 });
  });
});

describe('repositoryOf', () => {
  it.each([
    ['ghcr.io', 'Acme', 'ghcr.io/acme/api'],
    [' HTTPS://GHCR.io/Acme/ ', '/team/', 'ghcr.io/acme/team/api'],
    ['http://localhost:5000/', '', 'localhost:5000/api'],
    ['https://registry.test/v2/', undefined, 'registry.test/api'],
    ['registry.test/v2', undefined, 'registry.test/v2/api'],
    ['https://index.docker.io/v1/', 'acme', 'docker.io/acme/api'],
    ['registry-1.docker.io/acme', undefined, 'docker.io/acme/api'],
    ['docker.io', undefined, 'docker.io/library/api'],
    ['Acme', undefined, 'docker.io/acme/api'],
  ])('joins %j and %j', (registry, prefix, name) => {
    expect(repositoryOf(registry, prefix, 'API')).toEqual(parseReference(name)?.repository);
    expect(registryHost(registry)).toBe(name.split('/')[0]);
  });

  it.each([
    ['', 'api', 'names no host'],
    ['oci://ghcr.io', 'api', 'only https:// or http://'],
    ['https://box', 'api', 'Docker Hub account'],
    ['ghcr.io:port', 'api', 'not a host name'],
    ['ghcr.io/a b', 'api', 'path of the registry'],
    ['ghcr.io', '_api', 'image name "_api"'],
    ['ghcr.io', 'x'.repeat(250), 'at most 255'],
  ])('refuses %j with %j', (registry, name, cause) => {
    expect(() => repositoryOf(registry, undefined, name)).toThrow(cause);
  });

  it.each(['https://bot:hunter2@ghcr.io', 'bot:hunter2/x@ghcr.io'])(
    'does not repeat the login in %s',
    (text) => {
      expect(() => registryHost(text)).toThrow(/^(?!.*hunter2).*DOCKER_REGISTRY_PASSWORD/);
    },
  );

  it('gives a usage error, or a name that an engine reads as the same repository', () => {
    const property = fc.property(nameLike, fc.constantFrom(undefined, 'Team', 'a.b'), (registry, prefix) => {
      let repository;
      try {
        repository = repositoryOf(registry, prefix, 'api');
      } catch (error) {
        return void expect(error).toBeInstanceOf(UsageError);
      }
      expect(parseReference(repository.name)).toEqual({ repository });
    });
    fc.assert(property, seeded);
  });
});

it('knows loopback from names that only look like it', () => {
  const local = ['localhost', 'LOCALHOST:80', '127.0.0.1:5000', '127.9.9.9', '[::1]:5000', '::1'];
  const remote = ['localhost.test', '127.0.0.1.test', '128.0.0.1', 'notlocalhost', '[::2]'];
  expect([...local, ...remote].filter(isLoopback)).toEqual(local);
});

it('takes tags of up to 128 safe characters', () => {
  const good = ['2023.1.1-rc.0', '_x', 'x'.repeat(128)];
  expect([...good, '', '1+2', '-x', '.x', 'a/b', 'x\n', 'x'.repeat(129)].filter(isTag)).toEqual(good);
});
