import { X509Certificate } from 'node:crypto';
import type { Server } from 'node:tls';
import type { Settings } from '../../../contracts/index.ts';
import { FileWatch } from '../../../libs/base/file-watch/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import { readKeyPair } from '../../../libs/base/tls/index.ts';

/** A renewal writes two files, one after the other. */
const settleMs = 250;

/**
 * Gives the server its certificate, and each renewed one. Open connections keep theirs. Throws if the files are
 * unusable now. Returns a function that stops watching them.
 */
export function serveCertificate(
  server: Server,
  { certFile, keyFile }: NonNullable<Settings['listen']['tls']>,
  log: Log,
): () => void {
  const load = (): void => {
    const pair = readKeyPair(certFile, keyFile, 'listen.tls');
    server.setSecureContext(pair);
    const { subjectAltName: names, validTo } = new X509Certificate(pair.cert);
    if (Date.parse(validTo) < Date.now())
      log.error({ names, validTo }, 'the certificate of listen.tls has expired');
    else log.info({ names, validTo }, 'serving a certificate');
  };
  const readAt = Date.now();
  load();
  const watch = new FileWatch(() => {
    try {
      load();
    } catch (error) {
      log.error(
        { cause: (error as Error).message },
        'the changed certificate is unusable; the old one stays',
      );
    }
  }, settleMs);
  watch.follow([certFile, keyFile], [], readAt);
  return () => watch.close();
}
