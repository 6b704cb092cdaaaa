import { randomUUID } from 'node:crypto';
import { headers, type Msg } from 'nats';
import {
  contract,
  type OpenTransfer,
  type TransferAnswer,
  type TransferOrder,
} from '../../../contracts/index.ts';
import { type Connection, decode, encode } from './connection.ts';
import { type Listener, listen } from './hops.ts';
import { subjects } from './subjects.ts';

/** The most that one step carries. A transfer has one step under way, which is its back-pressure. */
export const chunkBytes = 512 * 1024;
/** Ingress touches each of its transfers this often, so that an executor can tell when it has gone. */
export const touchEveryMs = 5000;

const steps = ['part', 'write', 'commit', 'read', 'touch', 'close'] as const;

/** `part` carries a file's name, and `write` its bytes. `read` is answered with bytes. */
export type TransferStep = (typeof steps)[number];
export type StepResult = Omit<TransferAnswer, 'v'> & { bytes?: Uint8Array };

const orders = contract<TransferOrder>('TransferOrder');
const answers = contract<TransferAnswer>('TransferAnswer');
const bytesHeader = 'Pwshgate-Bytes';

/** Policy hands a transfer to one executor of a pool. Rejects when none answers. */
export async function orderTransfer(
  connection: Connection,
  pool: string,
  order: TransferOrder,
): Promise<TransferAnswer> {
  const options = { timeout: 10_000, noMux: true, reply: subjects.orderAnswers(randomUUID()) };
  const answer = await connection.nats.request(subjects.transferOrders(pool), encode(order), options);
  return answers.parse(decode(answer.data));
}

export function serveTransferOrders(
  connection: Connection,
  pool: string,
  open: (order: TransferOrder) => Promise<StepResult>,
): Listener {
  return listen(connection, subjects.transferOrders(pool), orders, async (order, raw) =>
    respond(raw, await open(order)),
  );
}

/** Rejects when the executor does not answer. A step is never sent twice. */
export async function askTransferStep(
  connection: Connection,
  { executor, ticket }: OpenTransfer,
  step: TransferStep,
  data?: Uint8Array,
  timeout = 20_000,
): Promise<StepResult> {
  const options = { timeout, noMux: true, reply: subjects.answers(randomUUID()) };
  const subject = subjects.transferSteps(executor, ticket, step);
  const answer = await connection.nats.request(subject, data, options);
  return answer.headers?.has(bytesHeader) ? { bytes: answer.data } : answers.parse(decode(answer.data));
}

/** Returns the name under which steps reach this process. */
export function serveTransferSteps(
  connection: Connection,
  take: (ticket: string, step: TransferStep, data: Uint8Array) => Promise<StepResult>,
): string {
  const executor = randomUUID();
  connection.nats.subscribe(subjects.transferSteps(executor, '*', '*'), {
    callback: (error, raw) => {
      if (error) return connection.log.error({ err: error }, 'a subscription failed');
      const [ticket, word] = raw.subject.split('.').slice(-2);
      const step = steps.find((known) => known === word);
      if (!ticket || !step) return;
      take(ticket, step, raw.data)
        .then((result) => respond(raw, result))
        .catch((err) => connection.log.error({ err }, "a transfer's step was not answered"));
    },
  });
  return executor;
}

function respond(raw: Msg, { bytes, ...answer }: StepResult): void {
  if (!bytes) return void raw.respond(encode({ v: 1, ...answer }));
  const marked = headers();
  marked.set(bytesHeader, '1');
  raw.respond(bytes, { headers: marked });
}
