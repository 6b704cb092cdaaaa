import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { KV } from 'nats';
import {
  contract,
  type Problem,
  problem,
  type SessionEnd,
  type SessionRecord,
} from '../../../contracts/index.ts';
import type { AuditTrail } from '../transport/audit-trail.ts';
import { type Connection, decode } from '../transport/connection.ts';
import { buckets } from '../transport/subjects.ts';
import { SharedMap } from './shared-map.ts';

const records = contract<SessionRecord>('SessionRecord');
const ownCopyWaitMs = 5000;

const causes: Record<SessionEnd | 'cleanedUp', string> = {
  cleanedUp: 'it was cleaned up while this call waited',
  grantChanged: "its caller's rights changed",
  runLimit: 'a call passed a run limit',
  leftBehind: 'a call left a program running, or its process unfit',
  workerLost: 'its worker died',
  executorLost: 'its executor stopped',
};

export function sessionEnded(end: keyof typeof causes): Problem {
  const advice = 'The script was not run. Clean the session up to start anew.';
  return problem('session-ended', `The session has ended, because ${causes[end]} (${end}). ${advice}`);
}

/** An id is any text, so a hash of it stands in the subject. */
const keyOf = (id: string): string => createHash('sha256').update(id).digest('base64url');

type Named = Pick<SessionRecord, 'id' | 'instance'>;

/** The cluster's persistent sessions, with a live copy. Every write is a compare-and-set. */
export class SessionStore {
  private readonly copy = new Map<string, { record: SessionRecord; firstSeen: number }>();
  private caughtUp = false;
  private revision = 0;

  private constructor(
    private readonly map: SharedMap,
    private readonly bucket: KV,
    private readonly audit: AuditTrail,
  ) {}

  static async open(connection: Connection, audit: AuditTrail): Promise<SessionStore> {
    const map = await SharedMap.open(connection, buckets.sessions);
    const bucket = await connection.jetStream.views.kv(buckets.sessions, { bindOnly: true });
    const store = new SessionStore(map, bucket, audit);
    await map.follow({
      reset(): void {
        store.copy.clear();
        Object.assign(store, { caughtUp: false, revision: 0 });
      },
      entry(key: string, json: string | undefined, revision: number): void {
        const before = store.copy.get(key);
        store.copy.delete(key);
        store.revision = revision;
        try {
          if (!json) return;
          const record = records.parse(json);
          const firstSeen = before?.record.instance === record.instance ? before.firstSeen : revision;
          store.copy.set(key, { record, firstSeen });
        } catch (err) {
          connection.log.error({ err, key }, "a session's record cannot be read");
        }
      },
      caughtUp(): void {
        store.caughtUp = true;
      },
    });
    return store;
  }

  /** From the live copy. Undefined while that may be out of date. */
  all(): SessionRecord[] | undefined {
    return this.caughtUp ? [...this.copy.values()].map(({ record }) => record) : undefined;
  }

  /** Costs no round trip. */
  mayHave(id: string): boolean {
    return !this.caughtUp || (this.copy.size > 0 && this.copy.has(keyOf(id)));
  }

  async read(id: string): Promise<SessionRecord | undefined> {
    return (await this.entry(id)).record;
  }

  /** Resolves to the sessions that were there first. Undefined when the id is taken. */
  async create(record: SessionRecord): Promise<SessionRecord[] | undefined> {
    const present = await this.entry(record.id);
    const revision = present.record ? undefined : await this.write(record.id, record, present.revision);
    if (revision === undefined) return undefined;
    await this.reach(revision);
    return [...this.copy.values()].flatMap((other) => (other.firstSeen < revision ? other.record : []));
  }

  /** All that have been written by now. */
  async list(): Promise<SessionRecord[]> {
    const { state } = (await this.bucket.status()).streamInfo;
    await this.reach(state.messages > 0 ? state.last_seq : 0);
    return this.all() ?? [];
  }

  /** Resolves to the record as it was, unless that session is gone or `edit` returns it as it is. */
  async change(
    { id, instance }: Named,
    edit: (record: SessionRecord) => SessionRecord | undefined,
  ): Promise<SessionRecord | undefined> {
    for (;;) {
      const { record, revision } = await this.entry(id);
      if (record?.instance !== instance) return undefined;
      const edited = edit(record);
      if (edited === record) return undefined;
      if ((await this.write(id, edited, revision)) !== undefined) return record;
    }
  }

  /** The record stays, so that the next call is told. */
  async end(session: Named, ended: SessionEnd): Promise<void> {
    const was = await this.change(session, (record) =>
      record.ended ? record : { ...record, ended, functions: [], usedAt: Date.now() },
    );
    if (was) await this.audit.emit(was.audit, [{ action: 'sessionEnded', reason: ended }]);
  }

  /** Frees the id. With a reason, the end of a live session is audited. */
  async remove(session: Named, reason?: 'idle' | 'lastCall'): Promise<void> {
    const was = await this.change(session, () => undefined);
    if (was && reason && !was.ended) await this.audit.emit(was.audit, [{ action: 'sessionEnded', reason }]);
  }

  private async reach(revision: number): Promise<void> {
    for (
      const giveUpAt = Date.now() + ownCopyWaitMs;
      !this.caughtUp || this.revision < revision;
      await sleep(2)
    ) {
      if (Date.now() > giveUpAt) throw new Error('The copy of the sessions is behind.');
    }
  }

  private async entry(id: string): Promise<{ record?: SessionRecord; revision: number }> {
    const entry = await this.bucket.get(keyOf(id));
    const record = entry?.value.length ? records.parse(decode(entry.value)) : undefined;
    return { record, revision: entry?.revision ?? 0 };
  }

  /** An empty value stands for none, since only a put can be made to depend on the revision. */
  private write(
    id: string,
    record: SessionRecord | undefined,
    previousSeq: number,
  ): Promise<number | undefined> {
    return this.map.replace(keyOf(id), record ?? Buffer.alloc(0), previousSeq);
  }
}
