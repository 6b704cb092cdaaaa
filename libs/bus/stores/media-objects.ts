import { createHash, randomUUID } from 'node:crypto';
import { DiscardPolicy, headers, type NatsError, nanos, StorageType } from 'nats';
import type { Holder, Settings } from '../../../contracts/index.ts';
import { compareAndSet, ifRevision } from '../transport/compare-and-set.ts';
import { type Connection, decode, encode } from '../transport/connection.ts';
import { findMessage } from '../transport/stream-reading.ts';
import { buckets } from '../transport/subjects.ts';
import { ensureBucket, ensureStream } from '../transport/topology.ts';
import { chunkBytes } from '../transport/transfers.ts';
import { type Holding, ownerless } from './holdings.ts';
import { listObjects, objectInfoSubject, paddedBase64Url as padded } from './store-listing.ts';

/** Chunks that no object names are kept for as long as someone renews a hold on them. */
const holdLifeMs = 60_000;

const stream = `OBJ_${buckets.media}`;
const holdsStream = `KV_${buckets.mediaHolds}`;
const chunkSubject = (nuid: string): string => `$O.${buckets.media}.C.${nuid}`;
const infoSubject = (name: string): string => objectInfoSubject(buckets.media, name);
/** The contents of one upload share a hold. */
const holdSubject = (nuid: string): string => `$KV.${buckets.mediaHolds}.${nuid.split('_')[0]}`;

const jetStreamCode = (error: unknown): number | undefined => (error as NatsError).api_error?.err_code;
const codes = { noStream: 10059, notStored: 10077 };

/** Room for what others write between a look at the stream and a write to it. */
const marginBytes = 32 << 10;

export const mediaShareBytes = ({
  maxMediaLibraryBytes,
  maxMediaBytesPerCaller,
}: Settings['limits']): number => maxMediaBytesPerCaller ?? Math.floor(maxMediaLibraryBytes / 2);

/** What a blob counts besides its content: its description and its link. */
export const blobOverhead = (path: string): number => 2048 + Buffer.byteLength(JSON.stringify(path));

/** The part of a blob's metadata that says who uploaded it last. */
export const heldBy = ({ id, name }: Holder): MediaObject['metadata'] => ({ holder: id, holderName: name });

class LibraryFull extends Error {}

export const isLibraryFull = (error: unknown): boolean =>
  error instanceof LibraryFull || jetStreamCode(error) === codes.notStored;

export interface Content {
  nuid: string;
  size: number;
  chunks: number;
  digest: string;
}

export interface MediaObject extends Content {
  metadata: Record<string, string>;
  revision: number;
}

export interface ContentWriter {
  write(bytes: Uint8Array): Promise<void>;
  end(): Promise<Content>;
  nuid: string;
}

/** Policy creates the library on its first use, so that a gateway without media reserves no space. */
export async function createMediaStreams(connection: Connection, maxBytes: number): Promise<void> {
  await ensureBucket(connection, buckets.mediaHolds, { ttl: holdLifeMs });
  await ensureStream(connection, {
    name: stream,
    subjects: [chunkSubject('>'), `$O.${buckets.media}.M.>`],
    storage: StorageType.File,
    discard: DiscardPolicy.New,
    max_bytes: maxBytes,
    allow_rollup_hdrs: true,
    allow_direct: true,
    duplicate_window: nanos(1000),
  });
}

/**
 * An object store, in the layout that NATS's tools read. The client's own put and get hold a whole object in
 * memory, and its put removes the old chunks under whoever is reading them.
 */
export class MediaObjects {
  constructor(private readonly connection: Connection) {}

  async find(name: string): Promise<MediaObject | undefined> {
    const message = await this.last(stream, infoSubject(name));
    const info = message && JSON.parse(decode(message.data));
    return message && !info.deleted ? { ...info, revision: message.seq } : undefined;
  }

  /** Gives a content its name in one step. False when `revision`, if given, is no longer the name's. */
  async name(
    name: string,
    content: Content | { link: string },
    metadata: Record<string, string>,
    revision?: number,
  ): Promise<boolean> {
    const bucket = buckets.media;
    const body =
      'link' in content
        ? { nuid: randomUUID(), size: 0, chunks: 0, options: { link: { bucket, name: content.link } } }
        : { ...content, options: { max_chunk_size: chunkBytes } };
    const fields = headers();
    fields.set('Nats-Rollup', 'sub');
    if (revision !== undefined) fields.set(...ifRevision(revision));
    const info = { name, bucket, ...body, mtime: new Date().toISOString(), metadata };
    await this.needRoom(0);
    const stored = await compareAndSet(this.connection.errors, () =>
      this.connection.jetStream.publish(infoSubject(name), encode(info), { headers: fields }),
    );
    return stored !== undefined;
  }

  /** NATS 2.9 drops the oldest chunk for a message that only just fits (see padding.ts), so none may come so close. */
  private async needRoom(bytes: number): Promise<void> {
    const { config, state } = await (await this.connection.manager()).streams.info(stream);
    if (state.bytes + bytes + marginBytes > config.max_bytes) throw new LibraryFull();
  }

  hold(nuid: string): Promise<void> {
    return this.connection.store(holdSubject(nuid), { v: 1 });
  }

  /** `held` is a UUID that the caller holds. */
  writer(held: string, index: number): ContentWriter {
    const content = { nuid: `${held}_${index}`, size: 0, chunks: 0 };
    const hash = createHash('sha256');
    let rest: Buffer = Buffer.alloc(0);
    const flush = async (least: number): Promise<void> => {
      while (rest.length >= least) {
        const chunk = rest.subarray(0, chunkBytes);
        rest = rest.subarray(chunk.length);
        await this.needRoom(chunk.length);
        await this.connection.jetStream.publish(chunkSubject(content.nuid), chunk, { timeout: 15_000 });
        hash.update(chunk);
        content.size += chunk.length;
        content.chunks++;
      }
    };
    return {
      nuid: content.nuid,
      write(bytes) {
        rest = Buffer.concat([rest, bytes]);
        return flush(chunkBytes);
      },
      async end() {
        await flush(1);
        return { ...content, digest: `SHA-256=${padded(hash.digest())}` };
      },
    };
  }

  /** Throws before the last chunk if the content is not what was stored. */
  async *read({ nuid, chunks, digest }: Content): AsyncGenerator<Uint8Array> {
    const hash = createHash('sha256');
    for (let seq = 1, left = chunks; left > 0; left--) {
      const query = { seq, next_by_subj: chunkSubject(nuid) };
      const direct = await this.connection.nats.request(`$JS.API.DIRECT.GET.${stream}`, encode(query), {
        timeout: 15_000,
      });
      // Any server of a cluster may answer a direct request, also one that is behind.
      const chunk = direct.headers?.hasError
        ? await findMessage(this.connection, stream, query)
        : { data: direct.data, seq: Number(direct.headers?.get('Nats-Sequence')) };
      if (!chunk) throw new Error(`The media content ${nuid} is damaged.`);
      seq = chunk.seq + 1;
      hash.update(chunk.data);
      if (chunk.data.length === 0 || (left === 1 && `SHA-256=${padded(hash.digest())}` !== digest))
        throw new Error(`The media content ${nuid} is damaged.`);
      yield chunk.data;
    }
  }

  async discard(nuid: string): Promise<void> {
    await (await this.connection.manager()).streams.purge(stream, { filter: chunkSubject(nuid) });
  }

  /** Each blob. */
  async holdings(): Promise<Holding[]> {
    const objects = await listObjects(this.connection, buckets.media);
    const linkTo = new Map(objects.map((object) => [object.options?.link?.name, object]));
    return objects
      .filter(({ options }) => !options?.link)
      .map((blob) => {
        const { path = '', holder, holderName = '' } = blob.metadata ?? {};
        const link = linkTo.get(blob.name);
        return {
          ...{ id: blob.name, name: path, time: blob.mtime, bytes: blob.size + blobOverhead(path) },
          holder: holder ? { id: holder, name: holderName } : ownerless,
          remove: async () => {
            if (!(await this.unname(blob))) return;
            await this.discard(blob.nuid);
            if (link) await this.unname(link);
          },
        };
      });
  }

  /** False when an upload has given the name to another content meanwhile. It leaves no marker to take up room. */
  private async unname({ name, nuid }: { name: string; nuid: string }): Promise<boolean> {
    const present = await this.find(name);
    if (present?.nuid !== nuid) return false;
    const { streams } = await this.connection.manager();
    return streams.deleteMessage(stream, present.revision, false).catch(async (error) => {
      if ((await this.find(name))?.nuid === nuid) throw error;
      return false;
    });
  }

  /** Removes the chunks of replaced objects, and of uploads whose executor died. */
  async sweep(): Promise<void> {
    const { streams } = await this.connection.manager();
    const info = await streams.info(stream, { subjects_filter: chunkSubject('*') }).catch((error) => {
      if (jetStreamCode(error) !== codes.noStream) throw error;
    });
    const stored = Object.keys(info?.state.subjects ?? {}).map((subject) => subject.split('.').at(-1) ?? '');
    if (stored.length === 0) return;
    // A hold outlives its upload, so what is named after this moment is still held when it is looked at.
    const trustedUntil = Date.now() + holdLifeMs / 2;
    const objects = await listObjects(this.connection, buckets.media);
    const named = new Set(objects.map(({ nuid }) => nuid));
    for (const nuid of stored.filter((one) => !named.has(one))) {
      const isHeld = await this.last(holdsStream, holdSubject(nuid));
      if (Date.now() > trustedUntil) return;
      if (!isHeld) await this.discard(nuid);
    }
  }

  private last(from: string, subject: string): Promise<{ data: Uint8Array; seq: number } | undefined> {
    return findMessage(this.connection, from, { last_by_subj: subject });
  }
}
