import { randomUUID } from 'node:crypto';
import { posix } from 'node:path';
import type { Holder, Transfer, TransferredItem } from '../../../contracts/index.ts';
import { mediaRoot, mediaSegments, segmentsOf } from '../../../libs/access/transfer-paths/index.ts';
import {
  type AuditEvent,
  blobOverhead,
  type Content,
  type ContentWriter,
  type Reservation,
} from '../../../libs/bus/index.ts';
import { type Blob, guidIn, idOf, type MediaLibrary } from './media-library.ts';
import { type ConfirmAudit, fail, type Sink } from './sink-and-source.ts';
import { isZip, type UploadLimits, ZipSpool } from './zip.ts';

/** The list of what was stored, and its audit events, must each fit a message. */
const maxListBytes = 600_000;
const eventsInMessage = 100;
/** A replaced content stays for its readers, until its hold has ended and a sweep has passed. */
const replacedStaysMs = 130_000;

interface Part {
  path: string;
  /** Chosen when the first bytes show whether it is a zip. */
  into?: ContentWriter | ZipSpool;
}

/** Stores every content first, and names them only when the whole upload has proved good. */
export class MediaSink implements Sink {
  private readonly uploadId = randomUUID();
  private readonly staged = new Map<string, { path: string; content: Content }>();
  /** Contents that are stored but have no name yet. `close` discards them. */
  private readonly unnamed = new Set<string>();
  private current: Part | undefined;
  private unpackedBytes = 0;
  private listBytes = 0;
  private publishedBytes = 0;
  private replacedBytes = 0;
  private readonly space: Reservation;

  private constructor(
    private readonly library: MediaLibrary,
    private readonly transfer: Transfer,
    private readonly limits: UploadLimits,
    private readonly confirmAudit: ConfirmAudit,
    private readonly holder: Holder,
  ) {
    this.space = library.reserve(holder);
  }

  static async open(
    library: MediaLibrary,
    transfer: Transfer,
    limits: UploadLimits,
    confirmAudit: ConfirmAudit,
    holder: Holder,
  ): Promise<MediaSink> {
    const path = mediaSegments(transfer.path).join('/');
    // SPE's client puts the local file's name after a GUID.
    const guid = guidIn(/^\{[^/]*\}(?=\/[^/]+$)/.exec(path)?.[0] ?? path);
    const named = guid
      ? ((await library.withId(guid)) ?? fail('file-not-found', 'No blob has this GUID.'))
      : undefined;
    const resolved = named ? { path: named.item.path, unpack: false } : { path };
    const sink = new MediaSink(library, { ...transfer, ...resolved }, limits, confirmAudit, holder);
    await sink.touch();
    await sink.space.grow(0, (transfer.size ?? 0) + blobOverhead(path));
    return sink;
  }

  /** A form's files go into the path as a folder, unless it has an extension. */
  async part(name: string): Promise<void> {
    await this.endPart();
    const { path: given } = this.transfer;
    const path = name && !posix.extname(given) ? mediaSegments(`${given}/${name}`).join('/') : given;
    if (!path) fail('bad-request', 'The path names no blob.');
    this.current = { path };
  }

  async write(bytes: Uint8Array): Promise<void> {
    const part = this.current ?? fail('bad-request', 'Bytes came before their part.');
    part.into ??= this.transfer.unpack && isZip(part.path, bytes) ? await ZipSpool.open() : this.newWriter();
    await part.into.write(bytes);
  }

  async commit(): Promise<TransferredItem[]> {
    await this.endPart();
    const planned = [];
    for (const [id, one] of this.staged) planned.push({ ...one, previous: await this.library.withId(id) });
    const events = planned
      .filter(({ previous }) => !(previous && this.transfer.skipExisting))
      .map(({ path, content, previous }) => eventOf(path, content, previous));
    for (let at = 0; at < events.length; at += eventsInMessage)
      await this.confirmAudit(events.slice(at, at + eventsInMessage));
    const stored = [];
    for (const { path, content, previous } of planned)
      stored.push(await this.publish(path, content, previous));
    return stored;
  }

  touch(): Promise<void> {
    return this.library.objects.hold(this.uploadId);
  }

  async close(): Promise<void> {
    try {
      if (this.current?.into instanceof ZipSpool) await this.current.into.close();
      for (const nuid of this.unnamed) await this.library.objects.discard(nuid);
    } finally {
      await this.space.settle(this.publishedBytes, { bytes: this.replacedBytes, ms: replacedStaysMs });
    }
  }

  private async publish(path: string, content: Content, previous?: Blob): Promise<TransferredItem> {
    if (previous && this.transfer.skipExisting) return { ...previous.item, outcome: 'skipped' };
    if (this.unnamed.delete(content.nuid)) this.publishedBytes += content.size + blobOverhead(path);
    const stored = await this.library.put(path, content, this.holder, previous);
    if (stored && previous?.metadata.holder === this.holder.id) this.replacedBytes += previous.size;
    if (stored) return stored;
    const winner = await this.library.withId(idOf(path));
    if (!winner) throw new Error("A blob's name was taken by something else than a blob.");
    if (!previous && !this.transfer.skipExisting) await this.confirmAudit([eventOf(path, content, winner)]);
    return this.publish(path, content, winner);
  }

  private newWriter(): ContentWriter {
    const writer = this.library.objects.writer(this.uploadId, this.unnamed.size);
    this.unnamed.add(writer.nuid);
    return { ...writer, write: (bytes) => this.space.grow(bytes.length).then(() => writer.write(bytes)) };
  }

  private async endPart(): Promise<void> {
    if (!this.current) return;
    const { path, into = this.newWriter() } = this.current;
    if (into instanceof ZipSpool) {
      const used = { files: this.staged.size, bytes: this.unpackedBytes };
      for await (const { name, chunks } of into.files(this.limits, used)) {
        const writer = this.newWriter();
        for await (const chunk of chunks) await writer.write(chunk);
        const content = await writer.end();
        this.unpackedBytes += content.size;
        await this.stage(segmentsOf(`${posix.dirname(path)}/${name}`).join('/'), content);
      }
      await into.close();
    } else {
      await this.stage(path, await into.end());
    }
    this.current = undefined;
  }

  private async stage(path: string, content: Content): Promise<void> {
    const id = idOf(path);
    const { maxUploadFiles } = this.limits;
    if (this.staged.has(id)) fail('bad-request', `The upload holds ${JSON.stringify(path)} twice.`);
    if (this.staged.size === maxUploadFiles)
      fail('body-too-large', `The upload has more than ${maxUploadFiles} files (limits.maxUploadFiles).`);
    this.listBytes += Buffer.byteLength(JSON.stringify(path));
    if (this.listBytes > maxListBytes)
      fail('body-too-large', `The upload's paths are longer than ${maxListBytes} bytes together.`);
    await this.space.grow(blobOverhead(path));
    this.staged.set(id, { path, content });
  }
}

function eventOf(path: string, { size }: Content, previous?: Blob): AuditEvent {
  return { action: previous ? 'mediaUpdated' : 'mediaUploaded', root: mediaRoot, path, size };
}
