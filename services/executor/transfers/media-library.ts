import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { Holder, TransferredItem } from '../../../contracts/index.ts';
import { mediaRoot, mediaSegments } from '../../../libs/access/transfer-paths/index.ts';
import {
  bytesOf,
  type Content,
  heldBy,
  type MediaObject,
  type MediaObjects,
  type Reservation,
  type Shares,
} from '../../../libs/bus/index.ts';
import { type ConfirmAudit, fail, type Source } from './sink-and-source.ts';

const formatVersion = '1';

export interface Blob extends MediaObject {
  item: Required<Omit<TransferredItem, 'outcome'>>;
}

/** The GUID that a path spells, with or without braces. */
export function guidIn(path: string): string | undefined {
  const guid = /^\{?([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})\}?$/i.exec(path)?.[1];
  return guid && `{${guid.toUpperCase()}}`;
}

/** A blob's GUID, and its object's name, follow from its path. So no index can disagree with them. */
export function idOf(path: string): string {
  const hex = createHash('sha256').update(path.normalize().toLowerCase()).digest('hex').toUpperCase();
  return `{${hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5')}}`;
}

/** The link from a path without its extension. */
const shortNameOf = (stem: string): string => `short-${idOf(stem)}`;

/** Named blobs. Paths ignore letter case. */
export class MediaLibrary {
  constructor(
    readonly objects: MediaObjects,
    private readonly shares: Shares,
    private readonly shareBytes: number,
  ) {}

  reserve(holder: Holder): Reservation {
    const measure = async (): Promise<number> =>
      bytesOf((await this.objects.holdings()).filter((blob) => blob.holder.id === holder.id));
    return this.shares.reserve({
      store: 'media',
      holder,
      bytes: this.shareBytes,
      measure,
      outlivesAccount: true,
    });
  }

  async withId(id: string): Promise<Blob | undefined> {
    const object = await this.readable(id);
    if (!object) return undefined;
    const { path = '', version } = object.metadata;
    return { ...object, item: { path, size: object.size, id, version: Number(version) } };
  }

  async find(path: string): Promise<Blob | undefined> {
    const guid = guidIn(path);
    const blob = await this.withId(guid ?? idOf(path));
    if (blob || guid) return blob;
    const id = (await this.readable(shortNameOf(path)))?.metadata.id;
    return id ? this.withId(id) : undefined;
  }

  /** Puts a content in the place of `previous`. Undefined when another upload came between. */
  async put(
    wanted: string,
    content: Content,
    holder: Holder,
    previous?: Blob,
  ): Promise<TransferredItem | undefined> {
    const { path = wanted, version = 0 } = previous?.item ?? {};
    const id = idOf(path);
    const metadata = { v: formatVersion, path, version: `${version + 1}`, ...heldBy(holder) };
    const extension = posix.extname(path);
    if (!(await this.objects.name(id, content, metadata, previous?.revision ?? 0))) return undefined;
    if (extension)
      await this.objects.name(
        shortNameOf(path.slice(0, -extension.length)),
        { link: id },
        { v: formatVersion, id },
      );
    return { path, size: content.size, id, version: version + 1, outcome: previous ? 'replaced' : 'created' };
  }

  /** Gives the blob as it was opened, even if an upload replaces it meanwhile. */
  async open(path: string, confirmAudit: ConfirmAudit): Promise<Source> {
    const blob =
      (await this.find(mediaSegments(path).join('/'))) ??
      fail('file-not-found', 'The media library has no such blob.');
    const { item, nuid } = blob;
    await this.objects.hold(nuid);
    // A sweep may have removed it between finding the blob and holding it.
    if ((await this.withId(item.id))?.nuid !== nuid) return this.open(path, confirmAudit);
    await confirmAudit([{ action: 'mediaDownloaded', root: mediaRoot, path: item.path, size: item.size }]);
    const chunks = this.objects.read(blob);
    return {
      item,
      read: async () => (await chunks.next()).value ?? new Uint8Array(),
      touch: () => this.objects.hold(nuid),
      close: () => Promise.resolve(),
    };
  }

  sweep(): Promise<void> {
    return this.objects.sweep();
  }

  private async readable(name: string): Promise<MediaObject | undefined> {
    const object = await this.objects.find(name);
    if (object && object.metadata?.v !== formatVersion)
      throw new Error(`The media object ${name} has a format that this version cannot read.`);
    return object;
  }
}
