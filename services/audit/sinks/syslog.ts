import net, { type Socket } from 'node:net';
import tls from 'node:tls';
import type { SinkSettings } from '../../../contracts/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import { hostOf } from '../../../libs/base/tls/index.ts';
import { syslogFrame } from './syslog-message.ts';
import { SendFailure, type Transport, tlsOptions } from './transport.ts';

/** Time for a receiver that hangs up by itself to be told from one that answers our close. */
const minSettleMs = 250;

function connect(settings: SinkSettings, connected: () => void): Socket {
  const url = new URL(settings.url ?? '');
  const host = hostOf(url);
  if (url.protocol === 'tcp:') return net.connect({ host, port: Number(url.port || 514) }, connected);
  return tls.connect({ host, port: Number(url.port || 6514), ...tlsOptions(settings) }, connected);
}

/**
 * Syslog has no acknowledgement, and a write succeeds as soon as our own kernel has the bytes. So each batch has its
 * own connection, which we close. The receiver closes its side only after it has read to the end; had it left
 * anything unread, its kernel would reset the connection. Any other ending means that the batch is sent again.
 */
function sendAndClose(settings: SinkSettings, frames: string, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const began = Date.now();
    let settling: NodeJS.Timeout | undefined;
    let weClosed = false;
    const socket = connect(settings, () => {
      const settleMs = minSettleMs + (Date.now() - began);
      socket.write(frames, () => {
        if (socket.destroyed) return;
        settling = setTimeout(() => {
          weClosed = true;
          socket.end();
        }, settleMs);
      });
    });
    const abort = (): void => finish(signal.reason);
    const finish = (failure?: Error): void => {
      clearTimeout(settling);
      signal.removeEventListener('abort', abort);
      socket.destroy();
      if (failure) reject(failure);
      else resolve();
    };
    const hungUp = (): void => finish(new SendFailure('The receiver closed the connection first.'));
    signal.addEventListener('abort', abort);
    socket.on('error', finish).on('close', hungUp);
    socket.on('end', () => (weClosed ? finish() : hungUp())).resume();
  });
}

export function syslogTransport(settings: SinkSettings, log: Log): Transport {
  return {
    maxBytes: 1 << 20,
    async send(records, signal) {
      const shortened: string[] = [];
      const frames = records.map((record) => syslogFrame(record, settings, () => shortened.push(record.id)));
      await sendAndClose(settings, frames.join(''), signal);
      for (const id of shortened)
        log.warn({ id }, 'a record was over maxMessageBytes, and was sent shortened');
      return undefined;
    },
    close(): void {},
  };
}
