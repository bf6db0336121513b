import { codeOf, messageOf } from '../errors/failure.js';
import { quotable, RegistryError } from './error.js';
import { LIMITS, TIMEOUT_VARIABLE } from './limits.js';

/** Says why a request got no answer, and how many more tries that is worth. */
export function networkFault(error: unknown, url: URL, proxy: URL | undefined): RegistryError {
  const code = codeOf(error) ?? '';
  const peer = proxy ? `the proxy ${proxy.host}` : url.host;
  const fault = (message: string, retries: number): RegistryError =>
    new RegistryError('unreachable', message, { code, retries });
  const words = quotable(messageOf(error)) || code;

  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') {
    return fault(`the name of ${peer} does not resolve (${code}). Check its spelling and the network.`, 1);
  }
  if (code === 'ECONNREFUSED') {
    return fault(`${peer} refused the connection. Check the address, and that it is running.`, 3);
  }
  if (isNotTls(code)) {
    return fault(
      `no TLS connection to ${url.host} could be agreed. If it speaks plain HTTP, add it to insecureRegistries.`,
      0,
    );
  }
  if (/CERT|UNABLE_TO_VERIFY|INVALID_CA/.test(code)) {
    return fault(
      `a certificate was not accepted for ${url.host} (${words}). For a private CA, set NODE_EXTRA_CA_CERTS or put it in /etc/docker/certs.d/${url.host}/ca.crt.`,
      0,
    );
  }
  return fault(`the connection to ${peer} failed (${words}). Try again later.`, LIMITS.retries);
}

export function timedOut(url: URL, seconds: number): RegistryError {
  return new RegistryError(
    'unreachable',
    `${url.host} did not answer within ${seconds} s. Try again later, or raise ${TIMEOUT_VARIABLE}.`,
    { code: 'ETIMEDOUT', retries: 2 },
  );
}

export function tunnelRefused(url: URL, proxy: URL, status: number): RegistryError {
  return new RegistryError(
    'unreachable',
    `the proxy ${proxy.host} answered ${status} when asked for ${url.host}. Check HTTPS_PROXY and NO_PROXY.`,
    { retries: status >= 500 ? LIMITS.retries : 0 },
  );
}

export function isNotTls(code: string | undefined): boolean {
  return /^EPROTO$|WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/.test(code ?? '');
}
