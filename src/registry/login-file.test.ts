import fc from 'fast-check';
import { expect, it } from 'vitest';
import { findLogin } from './login-file.js';
import { parseReference } from './reference.js';

const entry = (username: string, password = 'secret') => ({
  auth: Buffer.from(`${username}:${password}`).toString('base64'),
});
const find = (config: Record<string, unknown>, name = 'quay.io/acme/api') =>
  findLogin(config, parseReference(name)!.repository, 'config.json');

it('prefers credHelpers to credsStore, and credsStore to auths', () => {
  const config = { auths: { 'quay.io': entry('file') }, credsStore: 'store' };
  expect(find({ ...config, credHelpers: { 'quay.io': 'own' } })).toMatchObject({
    name: 'own',
    server: 'quay.io',
  });
  expect(find({ ...config, credHelpers: { 'ghcr.io': 'own' } })).toMatchObject({ name: 'store' });
  expect(find({ ...config, credHelpers: { 'quay.io': '' } })).toMatchObject({ username: 'file' });
});

it.each([
  ['quay.io', true],
  ['https://Quay.io/v2/', true],
  ['quay.io/acme', true],
  ['quay.io/acme/api', true],
  ['quay.io/ac', false],
  ['quay.io/other', false],
  ['quay.io:5000', false],
  ['quay.io.test', false],
])('takes the key %s for quay.io/acme/api: %s', (key, taken) => {
  expect(find({ auths: { [key]: entry('bot') } }) !== undefined).toBe(taken);
});

it('prefers the closest namespace, and passes over an empty entry', () => {
  const auths = { 'quay.io': entry('wide'), 'quay.io/acme': entry('close'), 'quay.io/acme/api': {} };
  expect(find({ auths })).toMatchObject({ username: 'close' });
});

it("knows Docker Hub's keys", () => {
  const hub = 'https://index.docker.io/v1/';
  const auths = { [`${hub}access-token`]: entry('desktop'), 'docker.io': entry('podman') };
  expect(find({ auths }, 'node')).toMatchObject({ username: 'podman' });
  expect(find({ auths: { ...auths, [hub]: entry('docker') } }, 'node')).toMatchObject({ username: 'docker' });
  expect(find({ credsStore: 'desktop' }, 'node')).toMatchObject({ server: hub });
});

it.each([
  [{ username: 'bot', password: 'plain' }, 'password'],
  [{ ...entry('0000', ''), identitytoken: 'plain' }, 'identity token'],
  [entry('<token>', 'plain'), 'identity token'],
  [{ registrytoken: 'plain' }, 'registry token'],
])('reads %j', (value, kind) => {
  expect(find({ auths: { 'quay.io': value } })).toMatchObject({ kind, secret: 'plain' });
});

it('gives back any password, and nothing for any other value', () => {
  const property = fc.property(
    fc.string({ minLength: 1, unit: 'binary' }),
    fc.jsonValue(),
    (secret, junk) => {
      expect(find({ auths: { 'quay.io': entry('bot', secret) } })).toMatchObject({ username: 'bot', secret });
      expect(find({ auths: { 'quay.io': junk }, credHelpers: junk })).toBeUndefined();
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});
