import { randomUUID } from 'node:crypto';
import type { Msg } from 'nats';
import {
  contract,
  type FailedLogin,
  type FailedLoginCount,
  type ServiceName,
} from '../../../contracts/index.ts';
import { type Connection, decode, encode } from './connection.ts';
import { type Listener, listen } from './hops.ts';
import { subjects } from './subjects.ts';

const failedLogins = contract<FailedLogin>('FailedLogin');
const failedLoginCounts = contract<FailedLoginCount>('FailedLoginCount');

export function ask(connection: Connection, subject: string, question?: Uint8Array): Promise<Msg> {
  const reply = subjects.answers(randomUUID());
  return connection.nats.request(subject, question, { timeout: 1000, noMux: true, reply });
}

export async function askFailedLoginCount(
  connection: Connection,
  question: FailedLogin,
): Promise<FailedLoginCount> {
  const answer = await ask(connection, subjects.failedLogin, encode(question));
  return failedLoginCounts.parse(decode(answer.data));
}

export function serveFailedLoginCounts(
  connection: Connection,
  count: (question: FailedLogin) => Promise<FailedLoginCount>,
): Listener {
  return listen(connection, subjects.failedLogin, failedLogins, async (question, raw) => {
    raw.respond(encode(await count(question)));
  });
}

/** Every replica is asked, and only the ready ones answer. Returns a function that withdraws this one. */
export function announceReady(connection: Connection, isReady: () => boolean = () => true): () => void {
  const subscription = connection.nats.subscribe(subjects.ready(connection.service), {
    callback: (error, raw) => void (!error && isReady() && raw.respond()),
  });
  return () => subscription.unsubscribe();
}

export function askReady(connection: Connection, service: ServiceName): Promise<boolean> {
  return ask(connection, subjects.ready(service)).then(
    () => true,
    () => false,
  );
}
