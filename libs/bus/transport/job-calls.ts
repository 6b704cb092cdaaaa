import { randomUUID } from 'node:crypto';
import { contract, type JobPulse, type JobStart, type JobStarted } from '../../../contracts/index.ts';
import { type Connection, decode, encode } from './connection.ts';
import { type Listener, listen } from './hops.ts';
import { subjects } from './subjects.ts';

const starts = contract<JobStart>('JobStart');
const startAnswers = contract<JobStarted>('JobStarted');
const heartbeats = contract<JobPulse>('JobPulse');

export async function askJobStart(
  connection: Connection,
  start: JobStart,
  timeoutMs: number,
): Promise<JobStarted> {
  const options = { timeout: timeoutMs, noMux: true, reply: subjects.jobStarted(randomUUID()) };
  const answer = await connection.nats.request(subjects.jobStart, encode(start), options);
  return startAnswers.parse(decode(answer.data));
}

export function serveJobStarts(
  connection: Connection,
  start: (wanted: JobStart) => Promise<JobStarted>,
): Listener {
  return listen(connection, subjects.jobStart, starts, async (wanted, raw) => {
    // Any other reply subject would let an executor publish with policy's rights.
    if (raw.reply?.startsWith(subjects.jobStarted(''))) raw.respond(encode(await start(wanted)));
  });
}

export function sendJobHeartbeat(connection: Connection, ids: string[]): void {
  if (connection.up) connection.nats.publish(subjects.jobPulse, encode({ v: 1, ids } satisfies JobPulse));
}

/** Every replica gets every heartbeat. */
export function followJobHeartbeats(connection: Connection, onMessage: (ids: string[]) => void): void {
  connection.nats.subscribe(subjects.jobPulse, {
    callback: (error, raw) => {
      try {
        if (error) throw error;
        onMessage(heartbeats.parse(decode(raw.data)).ids);
      } catch (err) {
        connection.log.error({ err }, "an executor's pulse cannot be read");
      }
    },
  });
}
