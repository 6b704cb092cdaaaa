import type { ClientTls, Settings } from '../../contracts/index.ts';
import type { SecretContext } from './secret.ts';

/** Only finds the files. The service that uses one reads it, so the others need no right to. */
export function resolveTls({ listen, nats, redis, executor }: Settings, context: SecretContext): void {
  // The NATS client ignores a URL's scheme, and would send the password in the clear.
  if (nats.urls.some((url) => /^\s*tls:/i.test(url))) nats.tls ??= {};
  if (/^\s*rediss:/i.test(redis.url)) redis.tls ??= {};
  for (const [name, { tls }] of Object.entries({ listen, nats, redis })) {
    if (tls) locateFiles(tls, name, context);
  }
  if (executor.caFile) executor.caFile = context.locate(executor.caFile, ['executor', 'caFile']);
}

function locateFiles(tls: ClientTls, holder: string, { locate, report, secretFiles }: SecretContext): void {
  for (const field of ['caFile', 'certFile', 'keyFile'] as const) {
    if (tls[field]) tls[field] = locate(tls[field], [holder, 'tls', field]);
  }
  if (tls.keyFile && !tls.keyFile.includes('\0')) secretFiles.add(tls.keyFile);
  if (holder !== 'listen' && !tls.certFile !== !tls.keyFile)
    report.error([holder, 'tls'], `${holder}.tls needs both certFile and keyFile, or neither.`);
}
