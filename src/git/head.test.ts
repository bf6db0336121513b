import { expect, test } from 'vitest';
import { webAddress } from './head.js';

test.for([
  ['git@example.com:acme/app.git', 'https://example.com/acme/app'],
  ['ssh://git@example.com:2222/acme/app.git', 'https://example.com/acme/app'],
  ['https://bot:token@example.com:8443/acme/app.git/', 'https://example.com:8443/acme/app'],
  ['https://example.com/acme/app?token=secret', 'https://example.com/acme/app'],
  ['/srv/git/app.git', undefined],
  ['C:\\git\\app', undefined],
  ['file:///srv/git/app.git', undefined],
] as const)('the remote %s is shown as %s, with no login', ([url, address]) => {
  expect(webAddress(url)).toBe(address);
});
