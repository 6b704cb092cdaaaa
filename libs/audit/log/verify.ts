import { join } from 'node:path';
import type { Checkpoint } from '../../../contracts/index.ts';
import { genesis, positionOf } from './chain.ts';
import { ChainWalk, type Fault, maxFaults, type Place } from './chain-walk.ts';
import { checkpointLines, judgeCheckpoint, newest } from './checkpoints.ts';
import { checkpointsName, currentName, openIfPresent, openLogFiles } from './folder.ts';
import type { TrustedKeys } from './keys.ts';
import { linesOf } from './lines.ts';

export interface LogReport {
  folder: string;
  log?: string;
  replica?: string;
  records: number;
  /** Retention removed the records up to this one. */
  removedThrough: number;
  signedThrough: number;
  signedAt?: string;
  /** Records after the last checkpoint. They fit the chain, but nothing vouches for them yet. */
  unsigned: number;
  /** The file ends in half a line, as it does during a write or after a crash. */
  endsInHalfLine: boolean;
  /** Whether a checkpoint from elsewhere was among those checked. */
  witnessed: boolean;
  faults: Fault[];
}

/** A checkpoint that was kept away from the log, and where it comes from. */
export interface ExternalCheckpoint extends Place {
  json: string;
}

export interface Verdict {
  ok: boolean;
  logs: LogReport[];
  /** Those that belong to no log. */
  faults: Fault[];
}

/** `outside` must have been read before this is called, since a live log moves on. */
export async function verifyLogs(
  folders: string[],
  keys: TrustedKeys,
  outside: ExternalCheckpoint[] = [],
): Promise<Verdict> {
  const faults: Fault[] = [];
  const witnessed = new Map<Checkpoint, Place>();
  for (const { json, ...place } of outside) {
    const { checkpoint, fault } = judgeCheckpoint(json, keys);
    if (checkpoint) witnessed.set(checkpoint, place);
    else faults.push({ kind: 'checkpoint', ...place, message: fault });
  }
  const logs: LogReport[] = [];
  for (const folder of folders) logs.push(await verifyLog(folder, keys, [...witnessed.keys()]));

  const seen = new Set(logs.map(({ log }) => log));
  for (const [{ log, replica, head, time }, place] of [...witnessed].reverse()) {
    if (seen.has(log)) continue;
    seen.add(log);
    const message = `The log ${log} of the replica ${replica} had ${head.seq} records at ${time}, and is not here.`;
    faults.push({ kind: 'missingLog', ...place, message });
  }
  const ok = faults.length === 0 && logs.every((log) => log.faults.length === 0);
  return { ok, logs, faults: faults.slice(0, maxFaults) };
}

async function verifyLog(folder: string, keys: TrustedKeys, outside: Checkpoint[]): Promise<LogReport> {
  // The checkpoints are read first: whatever they sign was on the disk before them.
  for (let own = await readCheckpoints(folder, keys); ; ) {
    const report = await walkLog(folder, own, outside);
    if (report.faults.length === 0) return report;
    // Retention, or a start after a stop, may have come in between.
    const before = newest(own.valid);
    own = await readCheckpoints(folder, keys);
    const now = newest(own.valid);
    const hasStarted = before?.reason === 'stop' && now?.number !== before.number;
    if (!hasStarted && now?.removed.seq === before?.removed.seq) return report;
  }
}

interface OwnCheckpoints {
  valid: Checkpoint[];
  faults: Fault[];
  end: Place;
}

async function readCheckpoints(folder: string, keys: TrustedKeys): Promise<OwnCheckpoints> {
  const file = join(folder, checkpointsName);
  const lines = await checkpointLines(folder);
  const own: OwnCheckpoints = { valid: [], faults: [], end: { file, line: lines.length + 1 } };
  for (const [at, json] of lines.entries()) {
    const { checkpoint, fault = 'The checkpoint is of another log.' } = judgeCheckpoint(json, keys);
    if (checkpoint && checkpoint.log === (own.valid[0] ?? checkpoint).log) own.valid.push(checkpoint);
    else own.faults.push({ kind: 'checkpoint', file, line: at + 1, message: fault });
  }
  return own;
}

async function walkLog(folder: string, own: OwnCheckpoints, outside: Checkpoint[]): Promise<LogReport> {
  const ownLatest = newest(own.valid);
  const witnessed = outside.filter(({ log }) => log === ownLatest?.log);
  const latest = newest([ownLatest, ...witnessed]);
  const report: LogReport = {
    folder,
    log: latest?.log,
    replica: latest?.replica,
    records: 0,
    removedThrough: latest?.removed.seq ?? 0,
    signedThrough: latest?.head.seq ?? 0,
    signedAt: latest?.time,
    unsigned: 0,
    endsInHalfLine: false,
    witnessed: witnessed.length > 0,
    faults: [],
  };
  if (!latest) {
    const none: Fault = {
      kind: 'checkpoint',
      ...own.end,
      message: 'No valid checkpoint vouches for this log.',
    };
    return { ...report, faults: [none, ...own.faults].slice(0, maxFaults) };
  }

  const walk = new ChainWalk([...own.valid, ...witnessed], latest.removed, genesis(latest.log));
  if (latest !== ownLatest) {
    const message = `The checkpoints end at number ${ownLatest?.number}, but number ${latest.number} was signed at ${latest.time}.`;
    walk.note('cut', own.end, message);
  }
  let isStopped = latest.reason === 'stop';
  const { rotated, current } = await openLogFiles(folder);
  let last: Place = { file: '', line: 0 };
  try {
    for (const name of [...rotated, currentName]) {
      last = { file: join(folder, name), line: 0 };
      const file = name === currentName ? current : await openIfPresent(last.file);
      if (!file) continue;
      try {
        const cursor = { offset: 0 };
        const { size } = await file.stat();
        for await (const lines of linesOf(file, cursor, size)) {
          for (const line of lines) {
            last = { file: last.file, line: last.line + 1 };
            walk.take(line, last);
            if (isStopped && (positionOf(line)?.seq ?? 0) > latest.head.seq) {
              walk.note('inserted', last, 'This record comes after the signed stop of the log.');
              isStopped = false;
            }
          }
        }
        if (cursor.offset === size) continue;
        if (file === current) report.endsInHalfLine = true;
        else walk.note('cut', { ...last, line: last.line + 1 }, 'The file ends in half a line.');
      } finally {
        if (file !== current) await file.close();
      }
    }
  } finally {
    await current?.close();
  }
  walk.finish({ ...last, line: last.line + 1 }, rotated);
  const unsigned = Math.max(0, walk.top.seq - latest.head.seq);
  return {
    ...report,
    records: walk.records,
    unsigned,
    faults: [...walk.faults, ...own.faults].slice(0, maxFaults),
  };
}
