import { rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { AuditRecord, ChainPosition, Settings } from '../../contracts/index.ts';
import {
  chainRecords,
  currentName,
  genesis,
  nextRotatedName,
  RecentIds,
  rotatedNames,
  SyncedFile,
  syncFolder,
} from '../../libs/audit/log/index.ts';
import { Checkpointer, type Signing } from './checkpointer.ts';
import { recover, setAsideUnchained } from './recovery.ts';

const dayMs = 86_400_000;
/** More than are written between a delivery and its repeat. */
const rememberedIds = 100_000;

export interface LogOptions
  extends Signing,
    Pick<Settings['audit'], 'rotateBytes' | 'keepDays' | 'checkpointSeconds'> {
  /** Gives up the folder's lock, which the opener holds. */
  release(): void;
}

/** The audit log of record: one JSON object a line, chained, and synced before its event leaves the queue. */
export class LogFile {
  private readonly file: SyncedFile;
  private readonly ids = new RecentIds(rememberedIds);
  /** A rotated file whose checkpoint is still to be written. */
  private unsealed: string | undefined;
  private lastTask: Promise<unknown> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  private constructor(
    readonly folder: string,
    private readonly options: LogOptions,
    private readonly checkpoints: Checkpointer,
    private head: ChainPosition,
  ) {
    this.file = new SyncedFile(join(folder, currentName));
  }

  static async open(folder: string, options: LogOptions): Promise<LogFile> {
    const { log } = options;
    const checkpoints = await Checkpointer.open(folder, options);
    if (!checkpoints.latest && (await setAsideUnchained(folder)))
      log.warn({ folder }, 'audit records without a chain were moved to the subfolder unchained');
    const start = genesis(checkpoints.logId);
    const signed = checkpoints.latest ?? { head: start, removed: start, reason: 'stop' };
    const { head, isIntact, ids } = await recover(folder, signed, rememberedIds);
    if (!isIntact) {
      log.error(
        { folder, checkpoint: checkpoints.latest },
        'the audit log was cut or changed; it goes on from its last checkpoint. Run pwshgate audit verify',
      );
    }

    const logFile = new LogFile(folder, options, checkpoints, head);
    for (const id of ids) logFile.ids.add(id);
    try {
      await logFile.begin(isIntact);
    } catch (error) {
      await Promise.all([logFile.file.close(), checkpoints.close()]);
      throw error;
    }
    return logFile;
  }

  private async begin(isIntact: boolean): Promise<void> {
    const { folder, checkpoints, options } = this;
    await this.file.ready();
    const lastRotated = (await rotatedNames(folder)).at(-1);
    // A crash came between a rotation and its checkpoint.
    if (isIntact && this.file.size === 0 && lastRotated !== checkpoints.lastRotatedFile)
      this.unsealed = lastRotated;
    await checkpoints.sign('start', this.head);
    await this.upkeep();
    this.timer = setInterval(() => void this.upkeep(), options.checkpointSeconds * 1000).unref();
  }

  /** Writes the records that it does not hold yet. If it throws, it has written none of them. */
  append(records: AuditRecord[]): Promise<void> {
    return this.inOrder(async () => {
      const fresh = new Map<string, AuditRecord>();
      for (const record of records) {
        // The id of a record that keeps being redelivered stays remembered.
        if (this.ids.has(record.id)) this.ids.add(record.id);
        else fresh.set(record.id, record);
      }
      if (fresh.size === 0) return;
      const { bytes, head } = chainRecords(this.head, fresh.values());
      if (this.file.size > 0 && this.file.size + bytes.length > this.options.rotateBytes) await this.rotate();
      await this.seal();
      await this.file.append(bytes);
      this.head = head;
      for (const id of fresh.keys()) this.ids.add(id);
    });
  }

  /** Signs what is new, and removes what is old. It runs by itself, and never throws. */
  upkeep(): Promise<void> {
    return this.inOrder(async () => {
      const { checkpoints } = this;
      await this.seal();
      await this.removeOldFiles();
      // Retention removes whole files, so a quiet log needs rotating too.
      const isOld = this.options.keepDays > 0 && Date.now() - checkpoints.begunAt >= dayMs;
      if (isOld && this.file.size > 0) await this.rotate();
      if (checkpoints.isDue(this.head)) await checkpoints.sign('interval', this.head);
      else checkpoints.sendToWitness();
    }).catch((err) => this.options.log.error({ err }, "the audit log's upkeep failed; trying again"));
  }

  close(): Promise<void> {
    clearInterval(this.timer);
    return this.inOrder(async () => {
      this.isClosed = true;
      try {
        await this.file.ready();
        await this.checkpoints.sign('stop', this.head);
      } catch (err) {
        this.options.log.error({ err }, "the audit log's last checkpoint was not written");
      }
      await Promise.all([this.file.close(), this.checkpoints.close()]).finally(this.options.release);
    });
  }

  private inOrder(step: () => Promise<void>): Promise<void> {
    const done = this.lastTask.then(() => {
      if (this.isClosed) throw new Error('The audit log is closed.');
      return step();
    });
    this.lastTask = done.catch(() => undefined);
    return done;
  }

  private async rotate(): Promise<void> {
    await this.file.ready();
    await this.file.close();
    const name = nextRotatedName(await rotatedNames(this.folder));
    await rename(this.file.path, join(this.folder, name));
    this.file.size = 0;
    this.unsealed = name;
    await this.seal();
  }

  private async seal(): Promise<void> {
    if (!this.unsealed) return;
    await this.file.ready();
    await this.checkpoints.sign('rotation', this.head, { file: this.unsealed });
    this.unsealed = undefined;
    await this.checkpoints.thin();
  }

  /** The checkpoint comes first, so that no file is ever gone without a signed reason. */
  private async removeOldFiles(): Promise<void> {
    const { checkpoints, folder } = this;
    const { keepDays } = this.options;
    const last = keepDays > 0 ? checkpoints.rotationBefore(Date.now() - keepDays * dayMs) : undefined;
    if (!last?.file) return;
    if (last.head.seq > checkpoints.removed.seq)
      await checkpoints.sign('retention', this.head, { removed: last.head });
    for (const name of await rotatedNames(folder)) if (name <= last.file) await rm(join(folder, name));
    await syncFolder(folder);
    await checkpoints.thin(last.number);
  }
}
