import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import type { AuditRecord, SinkSettings } from '../../../contracts/index.ts';
import { expectingName, hostOf } from '../../../libs/base/tls/index.ts';

/** The way to one receiver. */
export interface Transport {
  /** The most for one `send`, counted in our own format. */
  maxBytes: number;
  /** Resolves once the receiver has them all, to its warning if it gave one. */
  send(records: AuditRecord[], signal: AbortSignal): Promise<string | undefined>;
  close(): void;
}

/** Its message is ours, never the receiver's: an answer may repeat the token or the URL. */
export class SendFailure extends Error {
  constructor(
    message: string,
    readonly details: {
      /** The receiver objects to what was sent, so other records may pass. */
      refused?: 'size' | 'content';
      retryAfterMs?: number;
    } = {},
  ) {
    super(message);
  }
}

/** Read for each new connection or pool, so that a renewed certificate needs no restart. */
export function tlsOptions({
  url = '',
  caFile,
  certFile,
  keyFile,
  serverName,
}: SinkSettings): ConnectionOptions {
  const read = (file: string | undefined): Buffer | undefined => (file ? readFileSync(file) : undefined);
  return {
    ...{ ca: read(caFile), cert: read(certFile), key: read(keyFile) },
    ...expectingName(serverName ?? hostOf(new URL(url))),
  };
}
