import { isIP } from 'node:net';
import {
  type ConnectionOptions,
  checkServerIdentity,
  createSecureContext,
  type SecureContext,
} from 'node:tls';
import type { ClientTls } from '../../../contracts/index.ts';
import { readCertificates, readKeyPair } from './files.ts';

/** Without the brackets of an IPv6 address. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

/** Options for tls.connect that check the server's certificate for this name, or else for the host. */
export function expectingName(name: string | undefined): ConnectionOptions {
  return {
    // Whatever NODE_TLS_REJECT_UNAUTHORIZED says.
    rejectUnauthorized: true,
    ...(name && !isIP(name) && { servername: name }),
    ...(name && { checkServerIdentity: (_host, certificate) => checkServerIdentity(name, certificate) }),
  };
}

/**
 * Options for tls.connect. Each connection reads the files anew, so a renewal needs no restart, and takes the last
 * good ones while they are half written. Throws if they are unusable now.
 */
export function clientTls(
  { caFile, certFile, keyFile, serverName }: ClientTls,
  group: string,
  host?: string,
): ConnectionOptions {
  const load = (): SecureContext =>
    createSecureContext({
      ...(caFile && { ca: readCertificates(caFile, `${group}.caFile`) }),
      ...(certFile && keyFile && readKeyPair(certFile, keyFile, group)),
    });
  let context = load();
  return {
    ...expectingName(serverName ?? host),
    get secureContext(): SecureContext {
      try {
        context = load();
      } catch {
        // If the old files no longer do, the handshake says so.
      }
      return context;
    },
  };
}
