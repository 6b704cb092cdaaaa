import { createInbox, headers, type Msg, type MsgHdrs, type NatsConnection } from 'nats';
import { StoreRefused } from './error-codes.ts';
import { padToBlocks } from './padding.ts';

const timeoutMs = 5000;
const noResponders = 503;

export type Header = [name: string, value: string];

function headersOf(header: Header): MsgHdrs {
  const fields = headers();
  fields.set(...header);
  return fields;
}

interface PendingAck {
  subject: string;
  until: number;
  resolve(): void;
  reject(error: Error): void;
}

/**
 * Publishes to streams and waits for JetStream's acknowledgements. The client's own publish builds an error with a
 * stack trace for each message that succeeds, which is a sixth of a busy service's time.
 */
export class PublishAcks {
  private readonly awaited = new Map<string, PendingAck>();
  private readonly inbox: string;
  private sent = 0;

  constructor(
    private readonly nats: NatsConnection,
    inboxPrefix: string,
    private readonly failed: (subject: string, error: unknown) => void,
  ) {
    this.inbox = createInbox(inboxPrefix);
    nats.subscribe(`${this.inbox}.*`, { callback: (_error, receipt) => this.receive(receipt) });
    setInterval(() => this.expire(), 250).unref();
  }

  publish(
    subject: string,
    data: Uint8Array,
    header: Header | undefined,
    resolve: PendingAck['resolve'],
    reject: PendingAck['reject'],
  ): void {
    try {
      const reply = `${this.inbox}.${this.sent++}`;
      const fields = header && headersOf(header);
      this.nats.publish(subject, padToBlocks(subject, data, fields), { reply, headers: fields });
      this.awaited.set(reply, { subject, until: Date.now() + timeoutMs, resolve, reject });
    } catch (error) {
      reject(error as Error);
    }
  }

  /** No acknowledgement comes for a message that the user may not publish. */
  forbid(subject: string, words: string): void {
    for (const [reply, awaited] of this.awaited) {
      if (awaited.subject !== subject) continue;
      this.awaited.delete(reply);
      // Not StoreRefused: one that was sent before the permissions changed may have been stored.
      awaited.reject(new Error(words));
    }
  }

  private receive(receipt: Msg): void {
    const awaited = this.awaited.get(receipt.subject);
    if (!awaited) return;
    this.awaited.delete(receipt.subject);
    try {
      if (receipt.headers?.code === noResponders) throw new StoreRefused('No stream takes this subject.');
      const { error, seq } = receipt.json<{
        seq?: number;
        error?: { description: string; err_code: number };
      }>();
      if (error) throw new StoreRefused(error.description, error.err_code);
      if (seq === undefined) throw new Error('The receipt is not from JetStream.');
      awaited.resolve();
    } catch (error) {
      this.failed(awaited.subject, error);
      awaited.reject(error as Error);
    }
  }

  private expire(): void {
    for (const [reply, { subject, until, reject }] of this.awaited) {
      if (until > Date.now()) return;
      this.awaited.delete(reply);
      const error = new Error('JetStream sent no receipt in time.');
      this.failed(subject, error);
      reject(error);
    }
  }
}
