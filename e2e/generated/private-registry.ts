import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tarball } from '../integration/npm-registry.fixture.js';

/** Serves `@private/one`, which exports the number 1, to those who have the token. */
export async function startPrivateRegistry(token: string): Promise<{ host: string; close(): void }> {
  const manifest = { name: '@private/one', version: '1.0.0' };
  const bytes = tarball(manifest);
  const server = createServer(({ url, headers }, response) => {
    if (headers.authorization !== `Bearer ${token}`) return response.writeHead(401).end();
    if (url?.endsWith('.tgz')) return response.end(bytes);
    const dist = {
      tarball: `http://${headers.host}/@private/one/-/one-1.0.0.tgz`,
      integrity: `sha512-${createHash('sha512').update(bytes).digest('base64')}`,
    };
    const versions = { '1.0.0': { ...manifest, dist } };
    const time = { '1.0.0': '2020-01-01T00:00:00.000Z' };
    response.setHeader('content-type', 'application/json');
    return response.end(
      JSON.stringify({ name: manifest.name, 'dist-tags': { latest: '1.0.0' }, versions, time }),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    host: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
