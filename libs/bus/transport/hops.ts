import { randomUUID } from 'node:crypto';
import { createInbox, type Msg } from 'nats';
import { type Contract, contract, type GateRequest, notRun, type Reply } from '../../../contracts/index.ts';
import { traced } from '../../base/telemetry/index.ts';
import { type Connection, decode, encode } from './connection.ts';
import { FinalReplies } from './final-replies.ts';
import { setAside } from './set-aside.ts';
import { inboxPrefix, subjects } from './subjects.ts';

const gateRequests = contract<GateRequest>('GateRequest');
const replies = contract<Reply>('Reply');

type Hop = typeof subjects.authenticated | typeof subjects.counted;

export interface Listener {
  /** Takes no more messages, and waits for those that it has taken. */
  stop(): Promise<void>;
}

export type ReplyAddress = Pick<GateRequest, 'id' | 'replyTo'>;

/** Hands each message that fits its contract to `handle`. Replicas of a service share the messages. */
export function listen<T>(
  connection: Connection,
  subject: string,
  shape: Contract<T>,
  handle: (message: T, raw: Msg) => void | Promise<void>,
): Listener {
  shape.prepare();
  const inHand = new Set<Promise<void>>();
  const take = async (raw: Msg): Promise<void> => {
    let message: T;
    try {
      message = shape.parse(decode(raw.data));
    } catch (error) {
      return void (await setAside(connection, raw, error));
    }
    try {
      await handle(message, raw);
    } catch (err) {
      const requestId = (message as { id?: string }).id;
      connection.log.error({ err, subject, requestId }, 'a message could not be handled');
    }
  };
  const subscription = connection.nats.subscribe(subject, {
    queue: connection.service,
    callback: (error, raw) => {
      if (error) return connection.log.error({ err: error, subject }, 'a subscription failed');
      const task = take(raw).then(() => void inHand.delete(task));
      inHand.add(task);
    },
  });
  return {
    async stop(): Promise<void> {
      if (connection.up) await subscription.drain().catch((error) => connection.errors.note(subject, error));
      await Promise.all(inHand);
    },
  };
}

/** A request's way forward, and its reply's way back to the ingress replica that holds the caller. */
export class Hops {
  private readonly bounceInbox: string;
  private readonly finalReplies: FinalReplies;

  constructor(private readonly connection: Connection) {
    this.finalReplies = new FinalReplies(connection);
    // NATS answers on the reply subject when nobody listens, so a missing service costs the caller no wait.
    this.bounceInbox = createInbox(inboxPrefix(connection.service));
    connection.nats.subscribe(`${this.bounceInbox}.>`, { callback: (_error, raw) => this.bounce(raw) });
  }

  private localReplies: ((reply: Reply) => void) | undefined;

  serve(hop: Hop, handle: (request: GateRequest) => Promise<void>): Listener {
    return listen(this.connection, hop, gateRequests, traced(this.connection.service, handle));
  }

  forward(hop: Hop, request: GateRequest): void {
    const reply = `${this.bounceInbox}.${request.replyTo}.${request.id}`;
    this.connection.publish(hop, encode(request), reply);
  }

  reply(to: ReplyAddress, reply: Omit<Reply, 'v' | 'id'>): void {
    const message: Reply = { v: 1, id: to.id, ...reply };
    const subject = subjects.replies(to.replyTo);
    if (this.localReplies) this.localReplies(message);
    else if (reply.kind === 'running') this.connection.nats.publish(subject, encode(message));
    else this.finalReplies.send(to.id, subject, encode(message));
  }

  /** Returns the `replyTo` under which replies reach this process. */
  receiveReplies(handle: (reply: Reply) => void): string {
    const replyTo = randomUUID();
    this.localReplies = handle;
    listen(this.connection, subjects.replies(replyTo), replies, handle);
    return replyTo;
  }

  private bounce(raw: Msg): void {
    const [replyTo, id] = raw.subject?.split('.').slice(-2) ?? [];
    if (!replyTo || !id || raw.headers?.code !== 503) return;
    const next = this.connection.service === 'ingress' ? 'throttle' : 'policy';
    this.reply({ id, replyTo }, { kind: 'refused', problem: notRun(`No ${next} service is running.`) });
  }
}
