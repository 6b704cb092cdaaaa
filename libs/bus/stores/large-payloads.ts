import { createHash, randomUUID } from 'node:crypto';
import type { ObjectStore } from 'nats';
import { type Holder, type Payload, ProblemError, problem } from '../../../contracts/index.ts';
import { type Connection, decode } from '../transport/connection.ts';
import { buckets } from '../transport/subjects.ts';
import { withTimeLimit } from '../transport/time-limit.ts';
import { waitForStream } from '../transport/topology.ts';
import { bytesOf, type Holding, ownerless } from './holdings.ts';
import { Shares, ShareUsedUp } from './shares.ts';
import { listObjects } from './store-listing.ts';

/** A message holds 1 MiB and up to two payloads, and JSON may write a character in six bytes. */
const inlineLength = 64 * 1024;

/** Half of the store. */
export const payloadShareBytes = 2 ** 30;

const sha256 = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');

/** Carries text of any size past the bus's message limit. */
export class LargePayloads {
  private readonly shares: Shares;

  private constructor(
    private readonly connection: Connection,
    private readonly objects: ObjectStore,
  ) {
    this.shares = new Shares(connection);
  }

  static async open(connection: Connection): Promise<LargePayloads> {
    await waitForStream(connection, `OBJ_${buckets.parcels}`);
    const objects = await connection.retrySetup('parcels', () =>
      connection.jetStream.views.os(buckets.parcels),
    );
    return new LargePayloads(connection, objects);
  }

  /** Throws a ProblemError when the holder's share has no room for it. */
  async wrap(text: string, holder: Holder): Promise<Payload> {
    if (text.length <= inlineLength) return { text };
    const bytes = Buffer.from(text);
    const object = randomUUID();
    const measure = async (): Promise<number> =>
      bytesOf((await this.holdings()).filter((held) => held.holder.id === holder.id));
    const room = this.shares.reserve({ store: 'payloads', holder, bytes: payloadShareBytes, measure });
    try {
      await room.grow(bytes.length);
      const description = JSON.stringify(holder);
      await this.objects.putBlob(
        { name: object, description, options: { max_chunk_size: 512 * 1024 } },
        bytes,
      );
    } catch (error) {
      if (!(error instanceof ShareUsedUp)) throw error;
      const detail = `This caller's share for large scripts, arguments and output in transit is used up: ${error.message}. Wait for the caller's other calls and jobs to end.`;
      throw new ProblemError(problem('share-used-up', detail, { retryAfterSeconds: 10 }));
    } finally {
      void room.settle(room.bytes);
    }
    return { object, sha256: sha256(bytes) };
  }

  async holdings(): Promise<Holding[]> {
    return (await listObjects(this.connection, buckets.parcels)).map(
      ({ name, description, size, mtime }) => ({
        ...{ id: name, bytes: size, time: mtime },
        holder: description ? JSON.parse(description) : ownerless,
      }),
    );
  }

  async unwrap(payload: Payload): Promise<string> {
    if ('text' in payload) return payload.text;
    const bytes = await withTimeLimit(this.objects.getBlob(payload.object));
    // Several services may write to the store. The hash ties what runs to what policy judged.
    if (!bytes || sha256(bytes) !== payload.sha256) throw new Error('A parcel is missing or was changed.');
    return decode(bytes);
  }

  /** Frees the space early. Whatever is missed expires. */
  discard(payload: Payload | undefined): void {
    if (!payload || 'text' in payload) return;
    this.objects
      .delete(payload.object)
      .catch((err) => this.connection.log.debug({ err }, 'a parcel was left'));
  }
}
