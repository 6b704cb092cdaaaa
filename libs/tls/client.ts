import { isIP } from 'node:net';
import {
  type ConnectionOptions,
  checkServerIdentity,
  createSecureContext,
  type SecureContext,
} from 'node:tls';
import type { ClientTls } from '../../contracts/index.ts';
import { readCertificates, readKeyPair } from './files.ts';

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
  const name = serverName ?? host;
  return {
    // Whatever NODE_TLS_REJECT_UNAUTHORIZED says.
    rejectUnauthorized: true,
    ...(name && !isIP(name) && { servername: name }),
    ...(name && { checkServerIdentity: (_host, certificate) => checkServerIdentity(name, certificate) }),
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
