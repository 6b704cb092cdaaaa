import { createHash, randomUUID } from 'node:crypto';
import type { ObjectStore } from 'nats';
import type { Parcel } from '../../contracts/index.ts';
import { type Connection, decode } from './connection.ts';
import { inTime } from './in-time.ts';
import { buckets } from './subjects.ts';
import { waitForStream } from './topology.ts';

/** A message holds 1 MiB and up to two parcels, and JSON may write a character in six bytes. */
const inlineLength = 64 * 1024;

const sha256 = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');

/** Carries text of any size past the bus's message limit. */
export class Parcels {
  private constructor(
    private readonly connection: Connection,
    private readonly objects: ObjectStore,
  ) {}

  static async open(connection: Connection): Promise<Parcels> {
    await waitForStream(connection, `OBJ_${buckets.parcels}`);
    const objects = await connection.persist('parcels', () => connection.jetStream.views.os(buckets.parcels));
    return new Parcels(connection, objects);
  }

  async wrap(text: string): Promise<Parcel> {
    if (text.length <= inlineLength) return { text };
    const bytes = Buffer.from(text);
    const object = randomUUID();
    await this.objects.putBlob({ name: object, options: { max_chunk_size: 512 * 1024 } }, bytes);
    return { object, sha256: sha256(bytes) };
  }

  async unwrap(parcel: Parcel): Promise<string> {
    if ('text' in parcel) return parcel.text;
    const bytes = await inTime(this.objects.getBlob(parcel.object));
    // Several services may write to the store. The hash ties what runs to what policy judged.
    if (!bytes || sha256(bytes) !== parcel.sha256) throw new Error('A parcel is missing or was changed.');
    return decode(bytes);
  }

  /** Frees the space early. Whatever is missed expires. */
  discard(parcel: Parcel | undefined): void {
    if (!parcel || 'text' in parcel) return;
    this.objects
      .delete(parcel.object)
      .catch((err) => this.connection.log.debug({ err }, 'a parcel was left'));
  }
}
