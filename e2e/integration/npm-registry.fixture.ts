import { createHash } from 'node:crypto';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';

export type Manifest = { name: string; version: string } & Record<string, unknown>;

export interface NpmRegistry {
  url: string;
  publish(...manifests: Manifest[]): void;
  tarballUrl(name: string, version: string): string;
  close(): void;
}

/** An npm registry on loopback that serves made-up packages. The last version published is `latest`. */
export async function startNpmRegistry(): Promise<NpmRegistry> {
  const versions = new Map<string, Manifest[]>();
  const tarballs = new Map<string, Buffer>();
  const server = createServer((request, response) => {
    const path = decodeURIComponent(request.url ?? '');
    const published = versions.get(path.slice(1));
    const body = published ? JSON.stringify(packument(published)) : tarballs.get(path);
    response.writeHead(body ? 200 : 404, {
      'content-type': published ? 'application/json' : 'application/octet-stream',
      'cache-control': 'no-store',
    });
    response.end(body);
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const pathOf = (name: string, version: string) => `/${name}/-/${name.split('/').at(-1)}-${version}.tgz`;

  return {
    url,
    tarballUrl: (name, version) => url + pathOf(name, version),
    publish(...manifests) {
      for (const manifest of manifests) {
        const path = pathOf(manifest.name, manifest.version);
        const bytes = tarball(manifest);
        tarballs.set(path, bytes);
        const dist = {
          tarball: url + path,
          shasum: createHash('sha1').update(bytes).digest('hex'),
          integrity: `sha512-${createHash('sha512').update(bytes).digest('base64')}`,
        };
        versions.set(manifest.name, [...(versions.get(manifest.name) ?? []), { ...manifest, dist }]);
      }
    },
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}

function packument(published: Manifest[]) {
  // Some package managers pass over versions that were published in the last day.
  const longAgo = '2020-01-01T00:00:00.000Z';
  return {
    name: published[0].name,
    'dist-tags': { latest: published.at(-1)?.version },
    versions: Object.fromEntries(published.map((manifest) => [manifest.version, manifest])),
    time: { modified: longAgo, ...Object.fromEntries(published.map(({ version }) => [version, longAgo])) },
  };
}

/** A package of its manifest and an `index.js` that holds `module.exports = 1;`. */
export function tarball(manifest: Manifest): Buffer {
  const files = [
    tarEntry('package/package.json', JSON.stringify(manifest)),
    tarEntry('package/index.js', 'module.exports = 1;\n'),
  ];
  return gzipSync(Buffer.concat([...files, Buffer.alloc(1024)]));
}

function tarEntry(path: string, text: string): Buffer {
  const size = Buffer.byteLength(text);
  const octal = (value: number, digits: number) => value.toString(8).padStart(digits, '0');
  const entry = Buffer.alloc(512 + Math.ceil(size / 512) * 512);
  entry.write(path);
  entry.write([octal(0o644, 7), octal(0, 7), octal(0, 7), octal(size, 11), octal(0, 11)].join('\0'), 100);
  entry.write('        0', 148);
  entry.write(['ustar', '00'].join('\0'), 257);
  const checksum = entry.reduce((sum, byte) => sum + byte, 0);
  entry.write(`${octal(checksum, 6)}\0`, 148);
  entry.write(text, 512);
  return entry;
}
