import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import https from 'node:https';

/** Resolves with its port on loopback. `onEnd` is given its stop. */
export async function startTlsServer(onEnd, certificates, handle) {
  const { certFile, keyFile } = certificates.server;
  const server = https.createServer({ cert: readFileSync(certFile), key: readFileSync(keyFile) }, handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onEnd(() => server.close().closeAllConnections());
  return server.address().port;
}
