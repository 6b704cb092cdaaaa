import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { contract, type Replica, type ReplicaReport, type RollCall } from '../../../contracts/index.ts';
import { version } from '../../base/package/index.ts';
import { vitals } from '../../base/telemetry/index.ts';
import { type Connection, decode, encode } from './connection.ts';
import { subjects } from './subjects.ts';

const polls = contract<RollCall>('RollCall');
const reports = contract<ReplicaReport>('ReplicaReport');
const checkEveryMs = 50;
const longestWaitMs = 2000;

/** Makes this replica answer status polls, and makes its health depend on this connection. */
export function answerStatusPolls(connection: Connection): void {
  const { nats, service, log } = connection;
  vitals.watch({ link: connection });
  const report = async (question?: Uint8Array): Promise<void> => {
    try {
      const message: ReplicaReport = {
        ...{ v: 1, id: vitals.id, service, version, host: hostname(), pid: process.pid },
        ...(await vitals.details()),
        answers: question && polls.parse(decode(question)).id,
        pool: vitals.probes.pool,
        traffic: question && vitals.probes.traffic?.(),
        missing: vitals.missing(),
        natsErrors: connection.errors.lasting(),
        uptimeSeconds: Math.round(process.uptime()),
        time: Date.now(),
      };
      nats.publish(subjects.present(service), encode(message));
    } catch (err) {
      if (connection.up) log.warn({ err }, 'a roll call was not answered');
    }
  };
  nats.subscribe(subjects.rollCall, { callback: (error, raw) => void (error || report(raw.data)) });
  connection.onLinkChange((up) => void (up && report()));
  void report();
}

/** Finds the replicas. It remembers which ones it has heard from, so that a poll can end as soon as they have all answered. */
export class ReplicaFinder {
  private readonly known = new Set<string>();
  private round: { id: string; askedAt: number; answers: Map<string, Replica> } | undefined;
  private polling: Promise<Replica[]> | undefined;
  private hasPolled = false;

  constructor(private readonly connection: Connection) {
    connection.nats.subscribe(subjects.present('*'), {
      callback: (error, raw) => void (error || this.onMessage(raw.subject, raw.data)),
    });
  }

  /** Those who ask at the same time share one round. */
  call(): Promise<Replica[]> {
    this.polling ??= this.makeRound().finally(() => {
      this.polling = undefined;
    });
    return this.polling;
  }

  private async makeRound(): Promise<Replica[]> {
    const answers = new Map<string, Replica>();
    const expected = [...this.known];
    this.round = { id: randomUUID(), askedAt: Date.now(), answers };
    this.connection.nats.publish(subjects.rollCall, encode({ v: 1, id: this.round.id }));
    // The first round cannot know who joined before this process did.
    const isComplete = (): boolean => this.hasPolled && expected.every((id) => answers.has(id));
    for (let waited = 0; waited < longestWaitMs; waited += checkEveryMs) {
      await sleep(checkEveryMs);
      if (isComplete()) break;
    }
    this.round = undefined;
    this.hasPolled = true;
    for (const id of expected) if (!answers.has(id)) this.known.delete(id);
    return [...answers.values()];
  }

  private onMessage(subject: string, data: Uint8Array): void {
    const { round } = this;
    const heardAt = Date.now();
    try {
      const report = reports.parse(decode(data));
      // NATS lets a service publish only under its own name.
      if (subject !== subjects.present(report.service)) throw new Error('It names another service.');
      if (this.known.size < 10_000) this.known.add(report.id);
      if (!round || report.answers !== round.id) return;
      // It read its clock at some moment between the question and now.
      const nearest = Math.min(Math.max(report.time, round.askedAt), heardAt);
      round.answers.set(report.id, { ...report, clockOffsetMs: report.time - nearest });
    } catch (err) {
      this.connection.log.warn({ err, subject }, "a replica's report cannot be read");
    }
  }
}
