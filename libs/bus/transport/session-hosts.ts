import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { contract, type SessionHost, type Work } from '../../../contracts/index.ts';
import { type Connection, decode, encode } from './connection.ts';
import { isSilence } from './error-codes.ts';
import { type Listener, listen } from './hops.ts';
import { subjects } from './subjects.ts';

const hosts = contract<SessionHost>('SessionHost');
const answerMs = 2000;
/** Long enough for an executor to find its way back to a server that has restarted. */
const goneAfterMs = 5000;
/** The first answer is taken, so the executor with the fewest sessions speaks first. */
const delayPerSessionMs = 5;

/** Policy's way to the one executor that keeps a session. The work queue would offer its calls to any. */
export class SessionHosts {
  constructor(private readonly connection: Connection) {}

  /** An executor of the pool that can keep one more. */
  withRoom(pool: string): Promise<string | undefined> {
    return this.ask(subjects.sessionRoom(pool));
  }

  /** Throws when this service is the one that is cut off. */
  async isAlive(executor: string): Promise<boolean> {
    for (const giveUpAt = Date.now() + goneAfterMs; Date.now() < giveUpAt; await sleep(250)) {
      if (await this.ask(subjects.sessionHost(executor))) return true;
      if (!this.connection.up) throw new Error('The bus is out of reach.');
    }
    return false;
  }

  /** Work that does not arrive is never reserved, and ingress cancels it. */
  send(executor: string, work: Work): void {
    this.connection.publish(subjects.sessionWork(executor), encode(work));
  }

  private ask(subject: string): Promise<string | undefined> {
    const reply = subjects.sessionAnswers(randomUUID());
    return this.connection.nats
      .request(subject, undefined, { timeout: answerMs, noMux: true, reply })
      .then(({ data }) => hosts.parse(decode(data)).executor)
      .catch((error) => void (isSilence(error) || this.connection.errors.note(subject, error)));
  }
}

export interface Hosting {
  executor: string;
  pool: string;
  /** How many sessions it keeps. Undefined when it has room for no more. */
  load(): number | undefined;
  take(work: Work): void;
}

/** An executor's side. It answers `isAlive` until its connection closes. */
export function hostSessions(connection: Connection, { executor, pool, load, take }: Hosting): Listener {
  const here = encode({ v: 1, executor } satisfies SessionHost);
  connection.nats.subscribe(subjects.sessionHost(executor), {
    callback: (error, raw) => void (!error && raw.respond(here)),
  });
  const offers = connection.nats.subscribe(subjects.sessionRoom(pool), {
    callback: (error, raw) => {
      const kept = error ? undefined : load();
      if (kept !== undefined)
        setTimeout(() => connection.up && raw.respond(here), kept * delayPerSessionMs).unref();
    },
  });
  const calls = listen(connection, subjects.sessionWork(executor), contract<Work>('Work'), take);
  return {
    stop(): Promise<void> {
      offers.unsubscribe();
      return calls.stop();
    },
  };
}
