import fc from 'fast-check';
import { expect, it } from 'vitest';
import { redact } from '../errors/secrets.js';
import { proxyFor } from './proxy-rules.js';

const HTTPS_PROXY = 'proxy.test:3128';

it.each([
  ['*', 'a.test', true],
  ['a.test', 'a.test:5000', true],
  ['other, A.test', 'x.a.test', true],
  ['a.test', 'aa.test', false],
  ['.a.test', 'a.test', false],
  ['*.a.test', 'x.a.test', true],
  ['a.test:443', 'a.test', true],
  ['a.test:5000', 'a.test', false],
  ['192.0.2.0/24', '192.0.2.7:5000', true],
  ['192.0.2.0/30', '192.0.2.7', false],
  ['192.0.2.0/99', '192.0.2.7', false],
  ['2.7', '192.0.2.7', false],
  ['2001:db8:0::1', '[2001:db8::1]', true],
  ['[2001:db8::1]:5000', '[2001:db8::1]:5000', true],
  [',', 'a.test', false],
  ['', 'localhost:5000', true],
])('with NO_PROXY=%s, %s is reached directly: %s', (NO_PROXY, host, direct) => {
  const proxy = proxyFor(new URL(`https://${host}`), { HTTPS_PROXY, NO_PROXY });
  expect(proxy?.href).toBe(direct ? undefined : 'http://proxy.test:3128/');
});

it('uses the variable of the scheme, in either case', () => {
  const env = { https_proxy: 'https://secure.test', HTTP_PROXY: 'http://plain.test' };
  expect(proxyFor(new URL('https://a.test'), env)?.host).toBe('secure.test');
  expect(proxyFor(new URL('http://a.test'), env)?.host).toBe('plain.test');
  expect(proxyFor(new URL('http://a.test'), { HTTPS_PROXY })).toBeUndefined();
});

it("conceals a proxy's password, and refuses SOCKS without repeating it", () => {
  const url = new URL('https://a.test');
  proxyFor(url, { HTTPS_PROXY: 'http://me:s%40cret@proxy.test' });
  expect(redact(`s@cret s%40cret ${btoa('me:s@cret')}`)).toBe('*** *** ***');
  expect(() => proxyFor(url, { HTTPS_PROXY: 'socks5://me:other@proxy.test' })).toThrow(
    /^Cannot use HTTPS_PROXY: it must be an http:\/\/ or https:\/\/ URL\.$/,
  );
});

it('lets no entry of NO_PROXY spoil another', () => {
  const junk = fc.string({ unit: fc.constantFrom(...'[]:/.,% x1', '192.0.2.1', '2001:db8::') });
  const property = fc.property(junk, (entry) => {
    const env = { HTTPS_PROXY, NO_PROXY: `${entry},a.test,198.51.100.0/24` };
    const hosts = ['a.test', '198.51.100.1', 'b.test'];
    expect(hosts.filter((host) => proxyFor(new URL(`https://${host}`), env))).toEqual(['b.test']);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
