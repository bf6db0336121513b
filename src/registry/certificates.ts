import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Tls from 'node:tls';
import { messageOf, UsageError } from '../errors/failure.js';
import { certificateFolders } from './locations.js';

/** Node's own authorities, plus those of `NODE_EXTRA_CA_CERTS` and `certs.d`, plus any client certificate. */
export function secureContextFor(host: string, env: NodeJS.ProcessEnv): Tls.SecureContext {
  const tls = loadTls();
  const files = certificateFolders(host, env).flatMap(filesIn);
  const authorities = [env.NODE_EXTRA_CA_CERTS, ...files.filter((file) => file.endsWith('.crt'))]
    .map(readIfAllowed)
    .filter((text) => text !== undefined);
  const clientFile = files.find((file) => file.endsWith('.cert'));
  const key = readIfAllowed(clientFile?.replace(/\.cert$/, '.key'));
  try {
    return tls.createSecureContext({
      // Naming any authority drops the built-in ones.
      ...(authorities.length > 0 && {
        ca: [...(tls.getCACertificates?.() ?? tls.rootCertificates), ...authorities],
      }),
      ...(key !== undefined && { key, cert: readIfAllowed(clientFile) }),
    });
  } catch (error) {
    throw new UsageError(`Cannot use the certificate ${clientFile ?? `of ${host}`}: ${messageOf(error)}`);
  }
}

/** Inside a proxy's tunnel, Node would check the certificate of an IP address against `localhost`. */
export function identityCheckFor(url: URL): typeof Tls.checkServerIdentity {
  return (_name, certificate) =>
    loadTls().checkServerIdentity(url.hostname.replace(/^\[|\]$/g, ''), certificate);
}

function loadTls(): typeof Tls & { getCACertificates?: () => string[] } {
  return createRequire(__filename)('node:tls') as typeof Tls;
}

// The daemon's folders are often closed to other users. A certificate that is then lacking has its own message.
function filesIn(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    return [];
  }
}

function readIfAllowed(file: string | undefined): string | undefined {
  try {
    return file ? readFileSync(file, 'utf8') : undefined;
  } catch {
    return undefined;
  }
}
