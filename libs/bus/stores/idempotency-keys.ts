import type { KV, ObjectStore } from 'nats';
import { contract, type KeyUse } from '../../../contracts/index.ts';
import { type Connection, decode } from '../transport/connection.ts';
import { buckets } from '../transport/subjects.ts';
import { withTimeLimit } from '../transport/time-limit.ts';
import { waitForStream } from '../transport/topology.ts';

const keyUses = contract<KeyUse>('KeyUse');
const subjectOf = (key: string): string => `$KV.${buckets.keyUses}.${key}`;

/** The Idempotency-Keys in use, and the answers that they stand for. */
export class IdempotencyKeys {
  private constructor(
    private readonly connection: Connection,
    private readonly uses: KV,
    private readonly answers: ObjectStore,
  ) {}

  static async open(connection: Connection): Promise<IdempotencyKeys> {
    const { views } = connection.jetStream;
    await waitForStream(connection, `OBJ_${buckets.keyedAnswers}`);
    const answers = await connection.retrySetup('kept answers', () => views.os(buckets.keyedAnswers));
    return new IdempotencyKeys(connection, await views.kv(buckets.keyUses, { bindOnly: true }), answers);
  }

  /** False when the key is in use. Throws when nobody can tell. */
  take(key: string, use: KeyUse): Promise<boolean> {
    return this.connection.storeIf(subjectOf(key), use, 0);
  }

  update(key: string, use: KeyUse): Promise<void> {
    return this.connection.store(subjectOf(key), use);
  }

  async read(key: string): Promise<(KeyUse & { revision: number }) | undefined> {
    const entry = await this.uses.get(key);
    return entry ? { ...keyUses.parse(decode(entry.value)), revision: entry.revision } : undefined;
  }

  /** A delete would leave a marker, with which refused requests could fill the bucket. */
  async release(key: string): Promise<void> {
    const { streams } = await this.connection.manager();
    await streams.purge(`KV_${buckets.keyUses}`, { filter: subjectOf(key) });
  }

  async keepAnswer(requestId: string, sealed: string): Promise<void> {
    await this.answers.putBlob(
      { name: requestId, options: { max_chunk_size: 512 * 1024 } },
      Buffer.from(sealed),
    );
  }

  async answer(requestId: string): Promise<string | undefined> {
    const bytes = await withTimeLimit(this.answers.getBlob(requestId));
    return bytes ? decode(bytes) : undefined;
  }
}
