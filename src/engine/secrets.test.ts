import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { redact } from '../errors/secrets.js';
import { makeScratch } from '../files/scratch.js';
import { requestFor } from './request.fixture.js';
import { checkSecrets, secretArguments } from './secrets.js';

const { path: cwd, remove } = makeScratch();
afterAll(remove);
const place = { cwd, env: { HOME: cwd, TOKEN: 'in-a-variable', EMPTY: '' } };
const check = (options) => () => checkSecrets(requestFor('', { options }), place);

test.each([
  ['source=.npmrc,ID=a,type=file', 'id=a,src=.npmrc'],
  ['id=a,src=~/.npmrc', `id=a,src=${join(cwd, '.npmrc')}`],
  ['type=env,id=a,src=TOKEN', 'id=a,env=TOKEN'],
  ['id=TOKEN', 'id=TOKEN,env=TOKEN'],
  ['id=key.pem', 'id=key.pem,src=key.pem'],
])('reads %s', (written, passed) => {
  expect(secretArguments(requestFor('', { options: { secrets: [written] } }), place)).toEqual([passed]);
});

test.each([
  [{ secrets: ['id=a,src=absent'] }, `needs the file ${join(cwd, 'absent')}`],
  [{ secrets: ['id=a,src=.'] }, 'needs the file'],
  [{ secrets: ['id=a,env=EMPTY'] }, 'needs the variable EMPTY'],
  [{ ssh: ['default'] }, 'SSH_AUTH_SOCK'],
  [{ ssh: ['deploy=absent'] }, 'does not exist'],
])('refuses %j', (options, message) => expect(check(options)).toThrow(message));

test('does not quote an entry that it cannot read', () => {
  expect(check({ secrets: ['npm=the-value'] })).toThrow(/^(?!.*the-value).*entry 1 of "secrets"/);
});

test("conceals a variable, a file's lines and the tokens in them", () => {
  writeFileSync(join(cwd, '.npmrc'), 'always-auth=true\n//host/:_authToken=in-a-file\n');
  check({ secrets: ['id=a,src=.npmrc', 'id=b,env=TOKEN'] })();
  expect(redact('in-a-variable, in-a-file, always-auth=true, true')).toBe('***, ***, ***, true');
});
