import { AckPolicy, type ConsumerConfig, type Msg, nanos } from 'nats';
import type { Contract } from '../../../contracts/index.ts';
import { type Connection, decode } from './connection.ts';
import type { Listener } from './hops.ts';
import { deliveryOf, pull } from './pull.ts';
import { setAside } from './set-aside.ts';

/** Time for a newer replica to take what this one does not understand. Less than the work queue keeps a message. */
const defaultSetAsideAfterMs = 4 * 60_000;
const retryFailedMs = 5000;

const createOrUpdate = '';

/** The client's types leave out the last parameter. */
interface ConsumerMaker {
  add(stream: string, config: Partial<ConsumerConfig>, action: string): Promise<unknown>;
}

export interface Delivery<T> {
  message: T;
  /** Takes the message off the queue. Until then it comes again, here or on another replica. */
  acknowledge(): void;
  /** Restarts the wait before it is delivered again. */
  keep(): void;
  /** Asks for an early redelivery, so that another replica may take it. */
  offerAgain(): void;
  /** It is delivered again, or set aside if it has kept failing. */
  fail(error: unknown): void;
}

/** A message that came straight to this replica, and will not come again. */
export function directDelivery<T>(message: T): Delivery<T> {
  const nothing = (): void => undefined;
  return { message, acknowledge: nothing, keep: nothing, offerAgain: nothing, fail: nothing };
}

export interface QueueOptions<T> {
  stream: string;
  subject: string;
  /** Replicas with the same name share the messages. */
  consumer: string;
  shape: Contract<T>;
  redeliverAfterMs: number;
  maxUnacknowledged: number;
  /** How old a message that fails must be to be set aside. */
  patienceMs?: number;
  /** While messages keep coming, they are fetched together after this long. */
  pauseMs?: number;
}

export async function consumeQueue<T>(
  connection: Connection,
  options: QueueOptions<T>,
  handle: (delivery: Delivery<T>) => void,
): Promise<Listener> {
  const { stream, shape, patienceMs = defaultSetAsideAfterMs } = options;
  shape.prepare();
  const config: Partial<ConsumerConfig> = {
    durable_name: options.consumer,
    filter_subject: options.subject,
    ack_policy: AckPolicy.Explicit,
    ack_wait: nanos(options.redeliverAfterMs),
    max_ack_pending: options.maxUnacknowledged,
  };
  // Left to itself, the client says "create", and 2.10 or newer then refuses a consumer that is there with other limits.
  const addConsumer = async (): Promise<unknown> => {
    const consumers: ConsumerMaker = (await connection.manager()).consumers;
    return consumers.add(stream, config, createOrUpdate);
  };
  await connection.retrySetup(stream, addConsumer);

  // Not the client's ack and nak, which do nothing once either has been called.
  const answer = (raw: Msg, word: string): void => {
    if (connection.up && raw.reply) connection.publish(raw.reply, word);
  };
  const fail = async (raw: Msg, error: unknown): Promise<void> => {
    const { count, sequence, storedAt } = deliveryOf(raw);
    const hopeless = error instanceof SyntaxError || (count > 1 && Date.now() - storedAt > patienceMs);
    if (hopeless && (await setAside(connection, raw, error))) return answer(raw, '+ACK');
    if (count === 1 && !hopeless)
      connection.log.error({ err: error, stream, sequence }, 'a queued message was not handled');
    answer(raw, `-NAK {"delay":${nanos(Math.min(retryFailedMs, patienceMs))}}`);
  };

  return pull(connection, options, {
    message(raw) {
      try {
        handle({
          message: shape.parse(decode(raw.data)),
          acknowledge: () => answer(raw, '+ACK'),
          keep: () => answer(raw, '+WPI'),
          offerAgain: () => answer(raw, '-NAK'),
          fail: (error) => void fail(raw, error),
        });
      } catch (error) {
        void fail(raw, error);
      }
    },
    consumerMissing: () => void addConsumer().catch((error) => connection.errors.note(stream, error)),
  });
}
