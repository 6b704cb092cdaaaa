import { posix } from 'node:path';
import { lookup } from 'mime-types';
import type { Download } from '../../calls/transfers.ts';
import type { HttpAnswer } from '../../http/route.ts';

/** SPE's client takes all that follows `filename=` as the name, so that comes last, and in plain ASCII. */
export function contentDisposition(name: string): string {
  const plain = name.replace(/[^\x20-\x7e]|[";\\]/gu, '_');
  if (plain === name) return `attachment; filename="${plain}"`;
  const encoded = [...Buffer.from(name)]
    .map((byte) => String.fromCharCode(byte))
    .map((char) =>
      /[\w.-]/.test(char) ? char : `%${Buffer.from(char, 'latin1').toString('hex').toUpperCase()}`,
    )
    .join('');
  return `attachment; filename*=UTF-8''${encoded}; filename="${plain}"`;
}

export function attachment({ path, size, id, version, content }: Download): HttpAnswer {
  const headers = {
    'Content-Type': lookup(posix.extname(path)) || 'application/octet-stream',
    'Content-Length': `${size}`,
    'Content-Disposition': contentDisposition(posix.basename(path)),
    // A stored page must not run as one of the gateway's own.
    'Content-Security-Policy': 'sandbox',
    ...(id && { 'X-Media-Id': id, 'X-Media-Version': `${version}` }),
  };
  return { status: 200, headers, body: '', download: content };
}
