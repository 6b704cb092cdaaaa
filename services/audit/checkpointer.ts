import { type KeyObject, randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ChainPosition, Checkpoint } from '../../contracts/index.ts';
import {
  checkpointLines,
  checkpointsName,
  genesis,
  identityName,
  judgeCheckpoint,
  newest,
  replaceFile,
  SyncedFile,
  signCheckpoint,
  type TrustedKeys,
  trust,
} from '../../libs/audit/log/index.ts';
import type { Log } from '../../libs/base/service/index.ts';

const hourMs = 3_600_000;
const logEveryMs = 60_000;

/** Keeps each log's latest checkpoint away from its disk. */
export interface Witness {
  latest(logId: string): Promise<string | undefined>;
  keep(checkpoint: Checkpoint): Promise<void>;
}

export interface Signing {
  replica: string;
  key: KeyObject;
  formerKeys: KeyObject[];
  witness: Witness;
  log: Log;
}

/** Reads a checkpoint without checking its signature. Check it before acting on the line. */
function parseUnverified(line: string): Partial<Checkpoint> {
  try {
    return JSON.parse(line) ?? {};
  } catch {
    return {};
  }
}

async function writtenId(folder: string): Promise<string | undefined> {
  const { log } = parseUnverified(await readFile(join(folder, identityName), 'utf8').catch(() => ''));
  return typeof log === 'string' && /^[0-9a-f-]{36}$/.test(log) ? log : undefined;
}

/** Signs one log's checkpoints, and puts each in its file, with the witness and in the service's log. */
export class Checkpointer {
  private readonly file: SyncedFile;
  private witnessed: Checkpoint | undefined;
  private sending: Promise<void> = Promise.resolve();
  private loggedAt = 0;

  private constructor(
    private readonly folder: string,
    private readonly signing: Signing,
    private readonly keys: TrustedKeys,
    readonly logId: string,
    /** Undefined for a new log. */
    public latest: Checkpoint | undefined,
    /** The lines of rotations, oldest first. */
    private rotations: string[],
    /** When the current file was begun. */
    public begunAt: number,
  ) {
    this.file = new SyncedFile(join(folder, checkpointsName));
  }

  static async open(folder: string, signing: Signing): Promise<Checkpointer> {
    const keys = trust([signing.key, ...signing.formerKeys]);
    const lines = await checkpointLines(folder);
    const lastValid = lines.findLast((line) => judgeCheckpoint(line, keys).checkpoint);
    const own = lastValid === undefined ? undefined : judgeCheckpoint(lastValid, keys).checkpoint;
    if (lines.length > 0 && !own) {
      throw new Error(
        `No checkpoint in ${folder} is signed by this key. Set audit.signingKeyFile to the log's key, name the old one in audit.formerKeyFiles, or move the folder away.`,
      );
    }
    const written = await writtenId(folder);
    const logId = own?.log ?? written ?? randomUUID();
    if (written !== logId)
      await replaceFile(join(folder, identityName), `${JSON.stringify({ v: 1, log: logId })}\n`);

    const told = judgeCheckpoint((await signing.witness.latest(logId)) ?? '', keys).checkpoint;
    const latest = newest([own, told?.log === logId ? told : undefined]);
    if (latest !== own)
      signing.log.warn({ checkpoint: latest }, 'NATS has a later checkpoint than the audit log');
    const rotations = lines.filter((line) => line.includes('"reason":"rotation"'));
    const begunAt = Date.parse(parseUnverified(rotations.at(-1) ?? lines[0] ?? '').time ?? '') || Date.now();
    return new Checkpointer(folder, signing, keys, logId, latest, rotations, Math.min(begunAt, Date.now()));
  }

  get removed(): ChainPosition {
    return this.latest?.removed ?? genesis(this.logId);
  }

  get lastRotatedFile(): string | undefined {
    return parseUnverified(this.rotations.at(-1) ?? '').file;
  }

  /** An idle log is signed each hour, which shows that it was alive and keeps the witness's copy from expiring. */
  isDue(head: ChainPosition): boolean {
    return head.seq !== this.latest?.head.seq || Date.now() - Date.parse(this.latest.time) >= hourMs;
  }

  /** The records up to `head` must be on the disk. */
  async sign(
    reason: Checkpoint['reason'],
    head: ChainPosition,
    { file, removed = this.removed }: { file?: string; removed?: ChainPosition } = {},
  ): Promise<void> {
    const { replica, key, log } = this.signing;
    const number = (this.latest?.number ?? 0) + 1;
    const time = new Date().toISOString();
    const checkpoint = signCheckpoint(
      { log: this.logId, replica, number, time, reason, head, removed, file },
      key,
    );
    const line = JSON.stringify(checkpoint);
    await this.file.append(Buffer.from(`${line}\n`));
    this.latest = checkpoint;
    if (reason === 'rotation') {
      this.rotations.push(line);
      this.begunAt = Date.now();
    }
    if (reason !== 'interval' || Date.now() - this.loggedAt >= logEveryMs) {
      log.info({ checkpoint }, 'audit checkpoint');
      this.loggedAt = Date.now();
    }
    this.sendToWitness();
  }

  /** Records do not wait for this. What fails is sent again at the next call. */
  sendToWitness(): void {
    this.sending = this.sending.then(async () => {
      const { latest, signing } = this;
      if (!latest || latest === this.witnessed) return;
      try {
        await signing.witness.keep(latest);
        this.witnessed = latest;
      } catch (err) {
        signing.log.warn({ err, checkpoint: latest }, 'an audit checkpoint did not reach NATS');
      }
    });
  }

  /** The last rotation before that time. Its age is the signed one: a file's own can be set by anyone. */
  rotationBefore(time: number): Checkpoint | undefined {
    const old = this.rotations.filter((line) => Date.parse(parseUnverified(line).time ?? '') < time);
    const judged = old.map((line) => judgeCheckpoint(line, this.keys).checkpoint);
    return newest(judged.filter((one) => one?.log === this.logId && one.reason === 'rotation'));
  }

  /**
   * Drops the checkpoints up to the one numbered `through`, and those by interval but for one an hour. The latest
   * vouches for every record; the others only narrow down where a change was made.
   */
  async thin(through = 0): Promise<void> {
    let keptAt = 0;
    const kept = (await checkpointLines(this.folder)).filter((line) => {
      const { number = Number.NaN, reason, time = '' } = parseUnverified(line);
      if (number === this.latest?.number) return true;
      const isSpare = number <= through || (reason === 'interval' && Date.parse(time) - keptAt < hourMs);
      if (!isSpare) keptAt = Date.parse(time);
      // A forged one is evidence, and stays.
      return !isSpare || !judgeCheckpoint(line, this.keys).checkpoint;
    });
    await this.file.close();
    await replaceFile(this.file.path, kept.map((line) => `${line}\n`).join(''));
    this.rotations = kept.filter((line) => line.includes('"reason":"rotation"'));
  }

  async close(): Promise<void> {
    await this.file.close();
    await this.sending;
  }
}
