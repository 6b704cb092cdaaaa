import { createInbox, type Msg, nanos } from 'nats';
import { type Connection, encode } from './connection.ts';
import type { Listener } from './hops.ts';
import { inboxPrefix } from './subjects.ts';

const batch = 1000;
/** Short, so that a replica which hangs is soon given nothing more. */
const requestLifeMs = 1000;
/** Every request gets an answer, at the latest when it expires. */
const missingAfterRequests = 4;
const noResponders = 503;
/** Nothing is there, or the request has ended. */
const usualStatuses = [404, 408];

/** What a message's reply subject tells. Newer servers put a domain and an account before the stream's name. */
export function deliveryOf({ reply = '' }: Msg): { count: number; sequence: number; storedAt: number } {
  const tokens = reply.split('.');
  const [count = 0, sequence = 0, , storedAtNanos = 0] = tokens.slice(tokens.length > 9 ? 6 : 4).map(Number);
  return { count, sequence, storedAt: storedAtNanos / 1e6 };
}

/**
 * Asks a consumer for messages each second, whatever became of the last request. So no state can be lost with a
 * server or its leader. The client's own loop stops watching if it reconnects while it backs off.
 */
export function pull(
  connection: Connection,
  { stream, consumer, pauseMs }: { stream: string; consumer: string; pauseMs?: number },
  handlers: { message(raw: Msg): void; consumerMissing(): void },
): Listener {
  const inbox = createInbox(inboxPrefix(connection.service));
  const waitingRequest = encode({ batch: pauseMs ? 1 : batch, expires: nanos(requestLifeMs) });
  const fetchingRequest = encode({ batch, no_wait: true });
  let received = 0;
  let unanswered = 0;
  let stopped = false;
  let pausing = false;
  const send = (request: Buffer): void => {
    received = 0;
    if (connection.up && !stopped)
      connection.publish(`$JS.API.CONSUMER.MSG.NEXT.${stream}.${consumer}`, request, inbox);
  };
  const ask = (): void => {
    if (!connection.up || stopped || pausing) return;
    send(waitingRequest);
    if (++unanswered % missingAfterRequests === 0) handlers.consumerMissing();
  };
  const pause = (): void => {
    pausing = true;
    setTimeout(() => {
      pausing = received > 0;
      if (!pausing) return ask();
      send(fetchingRequest);
      pause();
    }, pauseMs).unref();
  };
  const subscription = connection.nats.subscribe(inbox, {
    callback: (error, raw) => {
      if (error) return connection.log.error({ err: error, stream }, 'a subscription failed');
      if (raw.headers?.code !== noResponders) unanswered = 0;
      if (raw.subject === inbox) {
        const { code = 0, description } = raw.headers ?? {};
        if (code >= 400 && !usualStatuses.includes(code))
          connection.errors.note(
            `the consumer ${consumer}`,
            new Error(`${code} ${description || 'no responders'}`),
          );
        return;
      }
      handlers.message(raw);
      received++;
      if (pauseMs && !pausing) pause();
      if (!pauseMs && received === batch) ask();
    },
  });
  // A little sooner than the last request ends, so that there is no gap.
  const timer = setInterval(ask, requestLifeMs - 100).unref();
  connection.onLinkChange(ask);
  ask();
  return {
    async stop(): Promise<void> {
      stopped = true;
      clearInterval(timer);
      connection.writeBatch.flush();
      if (connection.up) await subscription.drain().catch((error) => connection.errors.note(stream, error));
      else subscription.unsubscribe();
    },
  };
}
