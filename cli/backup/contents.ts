import type { FileHandle } from 'node:fs/promises';
import type { BackupStart } from '../../contracts/index.ts';
import { StoreKey } from '../../libs/access/item-store/index.ts';
import { checkpointsName, identityName } from '../../libs/audit/log/index.ts';
import { buckets, storedStreams } from '../../libs/bus/index.ts';
import { type Frame, readArchive } from './archive.ts';
import type { BackedUpLog } from './log-copies.ts';

const maxSamples = 100;

export const storeKeyCheck = (storeKey: string): string => new StoreKey(storeKey).digest('backup');

/** What a backup holds, gathered as its frames go by. */
export class Contents {
  start: BackupStart | undefined;
  readonly messages = new Map<string, number>();
  readonly logs = new Map<string, BackedUpLog>();
  private readonly sealed: string[] = [];
  private stream = '';

  /** Reads the whole file, and throws unless all of it can be restored. */
  static async of(file: FileHandle): Promise<Contents> {
    const contents = new Contents();
    for await (const frame of readArchive(file)) contents.note(frame);
    if (!contents.start) throw new Error('The backup is damaged: it has no start.');
    const unknown = [...contents.messages.keys()].find(
      (name) => !storedStreams.some((one) => one.name === name),
    );
    if (unknown !== undefined)
      throw new Error(`The backup holds the stream ${unknown}, which this release does not know.`);
    return contents;
  }

  note([entry, data]: Frame): void {
    const text = (): string => Buffer.from(data ?? []).toString();
    if (entry.type === 'start') this.start = entry;
    else if (entry.type === 'stream') {
      this.stream = entry.name;
      this.messages.set(entry.name, 0);
    } else if (entry.type === 'message') {
      this.messages.set(this.stream, (this.messages.get(this.stream) ?? 0) + 1);
      if (this.stream !== `KV_${buckets.items}` || this.sealed.length >= maxSamples) return;
      this.sealed.push(...(/"sealedSecret":"([\w.-]+)"/.exec(text())?.slice(1) ?? []));
    } else {
      const log = this.logs.get(entry.folder) ?? { identity: '', lastCheckpoint: '' };
      if (entry.file === identityName) log.identity = text();
      if (entry.file === checkpointsName) log.lastCheckpoint = text();
      this.logs.set(entry.folder, log);
    }
  }

  /** For a backup that was made without the key, its encrypted secrets show whether a key fits. */
  async fitsStoreKey(storeKey: string | undefined): Promise<boolean> {
    const check = this.start?.storeKeyCheck;
    if (this.sealed.length === 0)
      return !check || (storeKey !== undefined && storeKeyCheck(storeKey) === check);
    if (!storeKey) return false;
    const key = new StoreKey(storeKey);
    const tries = await Promise.allSettled(this.sealed.map((sealed) => key.unseal(sealed)));
    return tries.some(({ status }) => status === 'fulfilled');
  }

  lines(): string[] {
    const streams = storedStreams.filter(({ name }) => this.messages.has(name));
    return [
      ...streams.map(({ name, holds }) => `  ${holds}: ${this.messages.get(name)} messages`),
      `  audit logs: ${this.logs.size}`,
    ];
  }
}
