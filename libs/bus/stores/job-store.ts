import { createHash } from 'node:crypto';
import type { MsgRequest, StoredMsg } from 'nats';
import { contract, type Job, type JobLogPart } from '../../../contracts/index.ts';
import { type Connection, decode } from '../transport/connection.ts';
import { findMessage } from '../transport/stream-reading.ts';
import { buckets, streams, subjects } from '../transport/subjects.ts';
import { waitForStream } from '../transport/topology.ts';
import { JobSizes } from './job-sizes.ts';
import { SharedMap } from './shared-map.ts';
import { listEntries } from './store-listing.ts';

const jobs = contract<Job>('Job');
const logParts = contract<JobLogPart>('JobLogPart');
const stateStream = `KV_${buckets.jobs}`;

export type JobAddress = Pick<Job, 'owner' | 'id'>;

/** A caller's id may hold any character. */
const ownerToken = (owner: string): string => createHash('sha256').update(owner).digest('base64url');
const stateSubject = (key: string): string => `$KV.${buckets.jobs}.${key}`;

export const jobKey = ({ owner, id }: JobAddress): string => `${ownerToken(owner)}.${id}`;

/** Where jobs' states and logs lie in JetStream, each filed under its owner. Ids must be subject tokens. */
export class JobStore {
  readonly sizes: JobSizes = new JobSizes(this);
  private readonly watchers = new Set<() => void>();

  private constructor(
    private readonly connection: Connection,
    readonly states: SharedMap,
  ) {
    const wakeAll = (): void => {
      if (connection.up) for (const wake of this.watchers) wake();
    };
    connection.onLinkChange(wakeAll);
    // On a cluster, a change notice can be lost when another node fails.
    if (connection.replicas > 1) setInterval(wakeAll, 5000).unref();
  }

  static async open(connection: Connection): Promise<JobStore> {
    await waitForStream(connection, streams.jobLogs);
    return new JobStore(connection, await SharedMap.open(connection, buckets.jobs));
  }

  async read(address: JobAddress): Promise<{ job: Job; revision: number } | undefined> {
    const message = await findMessage(this.connection, stateStream, {
      last_by_subj: stateSubject(jobKey(address)),
    });
    // A removed entry leaves an empty message.
    return message?.data.length
      ? { job: jobs.parse(decode(message.data)), revision: message.seq }
      : undefined;
  }

  /** False unless the job still has that revision. A new one has 0. */
  write(job: Job, revision: number): Promise<boolean> {
    return this.connection.storeIf(stateSubject(jobKey(job)), job, revision);
  }

  async list(owner: string): Promise<Job[]> {
    // One that changes meanwhile comes again.
    const found = new Map<string, Job>();
    for await (const { subject, data } of this.from(
      stateStream,
      stateSubject(jobKey({ owner, id: '*' })),
      0,
    )) {
      if (data.length > 0) found.set(subject, jobs.parse(decode(data)));
      else found.delete(subject);
    }
    return [...found.values()];
  }

  /** Of every owner. */
  all(): Promise<Job[]> {
    return listEntries(this.connection, buckets.jobs, ({ data }) => jobs.parse(decode(data)));
  }

  /** The state goes first, so that nobody sees a job without its records. */
  async remove(address: JobAddress): Promise<void> {
    const key = jobKey(address);
    await this.states.delete(key);
    await (await this.connection.manager()).streams.purge(streams.jobLogs, { filter: subjects.jobLog(key) });
  }

  /** Clears the mark that a removed job leaves for the live copies, which each listing has to step over. */
  async forget(key: string): Promise<void> {
    await (await this.connection.manager()).streams.purge(stateStream, { filter: stateSubject(key) });
  }

  /** A part that is sent again under its number is stored once. */
  append(address: JobAddress, partNumber: number, text: string): Promise<void> {
    const part: JobLogPart = { v: 1, text };
    return this.connection.store(subjects.jobLog(jobKey(address)), part, [
      'Nats-Msg-Id',
      `${address.id}.${partNumber}`,
    ]);
  }

  async *parts(
    address: JobAddress,
    afterPosition: number,
  ): AsyncGenerator<{ text: string; position: number }> {
    for await (const { data, seq } of this.from(
      streams.jobLogs,
      subjects.jobLog(jobKey(address)),
      afterPosition,
    ))
      yield { text: logParts.parse(decode(data)).text, position: seq };
  }

  /** Calls `wake` whenever JetStream has stored something there, or may have. Returns what ends that. */
  watch(address: JobAddress, what: 'state' | '*', wake: () => void): () => void {
    const subscription = this.connection.nats.subscribe(subjects.jobNews(what, jobKey(address)), {
      callback: wake,
    });
    this.watchers.add(wake);
    return () => {
      this.watchers.delete(wake);
      subscription.unsubscribe();
    };
  }

  private async *from(stream: string, subject: string, after: number): AsyncGenerator<StoredMsg> {
    for (let seq = after + 1; ; ) {
      const message = await findMessage(this.connection, stream, {
        seq,
        next_by_subj: subject,
      } as MsgRequest);
      if (!message) return;
      yield message;
      seq = message.seq + 1;
    }
  }
}
