import { expect, test } from 'vitest';
import { EngineFailure } from './program.js';
import { mayPass } from './retry.js';

test.each([
  ['received unexpected HTTP status: 503 Service Unavailable', true],
  ['Put "https://a.example/v2/": net/http: TLS handshake timeout', true],
  ['read tcp 10.0.0.1:1->10.0.0.2:443: read: connection reset by peer', true],
  ['toomanyrequests: Rate exceeded', true],
  ['error from registry: back in a moment', true],
  ['error from registry: authentication required', false],
  ['unexpected status from PUT request to https://a.example/v2/: 400 Bad Request', false],
  ['denied: requested access to the resource is denied', false],
  ['tag invalid: The image tag fp-rc-503 already exists and cannot be overwritten', false],
  ['x509: certificate signed by unknown authority', false],
])('%s', (line, passes) => expect(mayPass(new EngineFailure('', [line]))).toBe(passes));
