import { LRUCache } from 'lru-cache';
import { createInbox } from 'nats';
import type { Connection } from './connection.ts';
import { inboxPrefix } from './subjects.ts';

/** By then ingress has given the caller another answer. */
const worthSendingMs = 30_000;
const retryMs = 250;

/**
 * Sends a call's last reply again when it may not have arrived: after the link was down, and while nobody
 * listens, as when ingress reconnects later. Ingress ignores a repeat. A reply that arrives costs one message.
 */
export class FinalReplies {
  private readonly recent = new LRUCache<string, { subject: string; data: Buffer }>({
    max: 1000,
    maxSize: 16 << 20,
    sizeCalculation: ({ data }): number => data.length,
    ttl: worthSendingMs,
  });
  private readonly bounceInbox: string;

  constructor(private readonly connection: Connection) {
    this.bounceInbox = createInbox(inboxPrefix(connection.service));
    connection.nats.subscribe(`${this.bounceInbox}.*`, {
      callback: (_error, raw) => {
        const id = raw.subject?.slice(this.bounceInbox.length + 1);
        if (raw.headers?.code === 503) setTimeout(() => this.resend(id), retryMs).unref();
      },
    });
    connection.onLinkChange(() => {
      for (const id of [...this.recent.rkeys()]) this.resend(id);
    });
  }

  send(id: string, subject: string, data: Buffer): void {
    this.recent.set(id, { subject, data });
    this.publish(id, subject, data);
  }

  private resend(id: string): void {
    const reply = this.recent.peek(id);
    if (reply && this.connection.up) this.publish(id, reply.subject, reply.data);
  }

  private publish(id: string, subject: string, data: Buffer): void {
    this.connection.publish(subject, data, `${this.bounceInbox}.${id}`);
  }
}
