import {
  createInbox,
  ErrorCode,
  headers,
  type Msg,
  type MsgHdrs,
  type NatsConnection,
  NatsError,
} from 'nats';
import { padToBlocks } from './padding.ts';

const timeoutMs = 5000;
const noResponders = 503;

const wrongLastSequence = 10071;
const clusterUnavailable = 10008;

/** The server said no. After any other failure, a message may have been stored all the same. */
export class StoreRefused extends Error {
  constructor(
    message: string,
    /** JetStream's own code, when it answered. */
    readonly code?: number,
  ) {
    super(message);
  }
}

/** Whether a compare-and-set failed because another write came first. */
export function isConflict(error: unknown): boolean {
  if (error instanceof NatsError) return error.api_error?.err_code === wrongLastSequence;
  return error instanceof StoreRefused && error.code === wrongLastSequence;
}

/** Resolves to undefined when another write came first. */
export function unlessConflict<T>(write: Promise<T>): Promise<T | undefined> {
  return write.catch((error) => (isConflict(error) ? undefined : Promise.reject(error)));
}

/** Whether the same write may succeed in a moment. A stream that is full is no such case. */
export function mayPass(error: unknown): boolean {
  if (error instanceof NatsError) return error.code !== ErrorCode.MaxPayloadExceeded;
  return !(error instanceof StoreRefused) || error.code === undefined || error.code === clusterUnavailable;
}

export type Header = [name: string, value: string];

/** Makes a write a compare-and-set. A subject that holds nothing has the revision 0. */
export const ifRevision = (revision: number): Header => [
  'Nats-Expected-Last-Subject-Sequence',
  `${revision}`,
];

function headersOf(header: Header): MsgHdrs {
  const fields = headers();
  fields.set(...header);
  return fields;
}

interface Awaited {
  until: number;
  resolve(): void;
  reject(error: Error): void;
}

/**
 * Publishes to streams and waits for JetStream's receipts. The client's own publish builds an error with a
 * stack trace for each message that succeeds, which is a sixth of a busy service's time.
 */
export class Receipts {
  private readonly awaited = new Map<string, Awaited>();
  private readonly inbox: string;
  private sent = 0;

  constructor(
    private readonly nats: NatsConnection,
    inboxPrefix: string,
  ) {
    this.inbox = createInbox(inboxPrefix);
    nats.subscribe(`${this.inbox}.*`, { callback: (_error, receipt) => this.receive(receipt) });
    setInterval(() => this.expire(), 250).unref();
  }

  publish(
    subject: string,
    data: Uint8Array,
    header: Header | undefined,
    resolve: Awaited['resolve'],
    reject: Awaited['reject'],
  ): void {
    try {
      const reply = `${this.inbox}.${this.sent++}`;
      const fields = header && headersOf(header);
      this.nats.publish(subject, padToBlocks(subject, data, fields), { reply, headers: fields });
      this.awaited.set(reply, { until: Date.now() + timeoutMs, resolve, reject });
    } catch (error) {
      reject(error as Error);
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
      awaited.reject(error as Error);
    }
  }

  private expire(): void {
    for (const [reply, { until, reject }] of this.awaited) {
      if (until > Date.now()) return;
      this.awaited.delete(reply);
      reject(new Error('JetStream sent no receipt in time.'));
    }
  }
}
